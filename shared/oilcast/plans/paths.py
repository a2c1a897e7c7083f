"""A reply's sample paths, of every target, formula and case. A path's number ties them together."""

from collections.abc import Iterator
from typing import NamedTuple

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_PATH_PRICES, MAX_PATHS
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.joint import PATHS_A_BLOCK
from oilcast.plans.cases import Frame
from oilcast.plans.pipeline import cases_of
from oilcast.plans.prices.draws import pieces, stream


class Block(NamedTuple):
    model: str
    #: The number of the first path, from 1.
    first: int
    #: A row a path, and a column a period.
    values: Floats
    target: str
    case: str


def blocks(reply: ForecastReply, count: int) -> Iterator[Block]:
    """Some paths at a time. A refusal comes at once, and not with the first block."""
    forecasts = reply.forecasts
    each = len(reply.periods) * len(forecasts) * len(reply.results)
    most = min(MAX_PATHS, MAX_PATH_PRICES // each)
    if not 1 <= count <= most:
        raise InvalidInput(f"Ask for 1 to {most:,} paths of this forecast, not {count:,}.")
    if reply.basis is None and (lacking := [k for k, x in forecasts.items() if x.joint is None]):
        raise InvalidInput(
            f"'{lacking[0]}' has no joint distribution, so it gives no sample paths. Use "
            "`default`, or ask for the forecast `with_range`, which takes one from its past errors."
        )
    return _numbered(reply, count)


def _numbered(reply: ForecastReply, count: int) -> Iterator[Block]:
    for model in reply.forecasts:
        for result, drawn in zip(reply.results, _drawn(reply, model, count), strict=True):
            number = 1
            for paths in drawn:
                for first in range(0, len(paths), PATHS_A_BLOCK):
                    values = paths[first : first + PATHS_A_BLOCK]
                    yield Block(model, number + first, values, result.name, result.case)
                number += len(paths)


def _drawn(reply: ForecastReply, model: str, count: int) -> Iterator[Iterator[Floats]]:
    seed, day = reply.question.seed, to_day(reply.as_of)
    if reply.plan is None or reply.basis is None:
        joint = reply.forecasts[model].joint
        assert joint is not None
        # An edition from before plans keeps the paths that it was published with.
        yield joint.blocks(count, stream(seed, day, reply.name) if reply.plan else [seed, day])
        return
    cases = cases_of(Frame(reply.plan, reply.basis), model)[0]
    for result in reply.results:
        case, name = cases[result.case], result.name
        yield (case.paths([name], own)[name].T for own in pieces(case.prices, seed, day, count))
