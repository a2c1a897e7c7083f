"""Computing an edition again, and comparing every number."""

from collections.abc import Iterator, Mapping

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.editions import Edition, Verification
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.version import code_version
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.asking import Forecaster, plan_of
from oilcast_evaluation.published.reading import with_todays_labels
from oilcast_evaluation.published.tables import Role

#: Another processor or BLAS sums in another order.
_TOLERANCE = 1e-9
_MOST_TOLD = 12
#: The largest gap and, if it is a difference, what differs.
Finding = tuple[float, str]


def verify(
    edition: Edition,
    typed: GetForecastRequest,
    replies: Mapping[str, GetForecastResponse],
    forecaster: Forecaster,
) -> Verification:
    found: list[Finding] = []
    version = code_version()
    for stored in (replies[role] for role in (Role.ASKED, Role.EXTENDED) if role in replies):
        plan = plan_of(edition, stored, typed)
        again = forecaster.attempt(plan.changed(allow_partial=False))
        if isinstance(again, Failure):
            found.append((0.0, f"It cannot be computed again: {again.message}"))
            break
        version = again.code_version
        found += _compared(
            with_todays_labels(reply_from_message(stored)), reply_from_message(again)
        )
    differences = list(dict.fromkeys(text for _, text in found if text))
    verified = not differences
    if more := differences[_MOST_TOLD:]:
        differences[_MOST_TOLD:] = [f"There are {len(more)} more differences."]
    if differences and version != edition.code_version:
        differences.append(
            f"It was published with oilcast {edition.code_version}, and this is {version}. A model "
            "may have changed since: verify it with that release."
        )
    return Verification(
        edition=edition,
        verified=verified,
        code_version=version,
        largest_difference=max(gap for gap, _ in found),
        differences=tuple(differences),
    )


def _compared(then: ForecastReply, now: ForecastReply) -> Iterator[Finding]:
    if then.periods != now.periods:
        yield 0.0, "It now covers other periods."
        return
    new = dict(_answers(now))
    for name, published in _answers(then):
        if (old := published[0].forecast) is None:
            continue
        answer, periods = new.get(name, (None, ()))
        if answer is None or answer.failure is not None:
            why = f": {answer.failure.message}" if answer and answer.failure else "."
            yield 0.0, f"{name} now has no forecast{why}"
        else:
            yield _difference(name, old, answer.unwrap(), periods)
    old_figures, new_figures = _figures(then), _figures(now)
    for name, figures in old_figures.items():
        if not _are_close(figures, new_figures.get(name, np.empty(0))):
            yield 0.0, f"{name} differ."


def _answers(reply: ForecastReply) -> Iterator[tuple[str, tuple[Answer, tuple[str, ...]]]]:
    """Every forecast that it holds, under the name that a reader is told, with its periods."""
    for result in reply.results:
        about = f" for {result.name}" * bool(reply.others)
        about += f" in the case {result.case}" * (result.case != BASELINE)
        for ending, answers in ((about, result.answers), (f"{about}, unassumed,", result.own)):
            yield from ((model + ending, (x, result.periods)) for model, x in answers.items())
    for name, series in reply.basis.series.items() if reply.basis else ():
        for model, answer in series.answers.items():
            yield f"{model}'s own path of {name}", (answer, series.periods)


def _figures(reply: ForecastReply) -> dict[str, Floats]:
    """Those that are in no forecast."""
    assumed = [(x.value, x.before, x.chance_below) for x in reply.assumed]
    evens = [(x.per_ten_dollars, x.price) for each in reply.results for x in each.break_evens]
    ties = reply.basis.ties if reply.basis else {}
    return {
        "The assumptions' figures": np.ravel(assumed),
        "The break-evens": np.ravel(evens),
        **{f"{model}'s correlations between series": each for model, each in ties.items()},
    }


def _difference(name: str, then: Forecast, now: Forecast, periods: tuple[str, ...]) -> Finding:
    old, new = _prices(then), _prices(now)
    if not np.array_equal(np.isnan(old), np.isnan(new)):
        return 0.0, f"{name} has gained or lost a period or its range."
    gaps = np.nan_to_num(np.abs(new - old))
    gap, row = float(gaps.max()), int(gaps.max(axis=1).argmax())
    if gap > _TOLERANCE * np.nan_to_num(np.abs(old)).max():
        return gap, f"{name} differs by up to {gap:.3g}, in {periods[row]}."
    if then.tails and not (now.tails and _are_close(then.tails.knots, now.tails.knots)):
        return gap, f"{name} has other tails."
    if then.joint and not (
        now.joint
        and _are_close(then.joint.knots, now.joint.knots)
        and _are_close(then.joint.correlation, now.joint.correlation)
    ):
        return gap, f"{name} has other sample paths."
    return gap, ""


def _prices(forecast: Forecast) -> Floats:
    ranges = [] if forecast.quantiles is None else [forecast.quantiles]
    return np.column_stack([forecast.mean, *ranges])


def _are_close(old: Floats, new: Floats) -> bool:
    return old.shape == new.shape and np.allclose(old, new, _TOLERANCE, _TOLERANCE, equal_nan=True)
