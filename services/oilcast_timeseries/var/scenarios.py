"""Between a scenario's paths, which are levels of published series, and the VAR's variables."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG
from oilcast.market.question import Condition, Question
from oilcast.modelling.forecast import LabelledValues
from oilcast.modelling.oil_market import ACTIVITY, INVENTORIES, PRODUCTION, SOURCES, OilMarket
from oilcast.numerics.autoregression import Conditional, Projection

_COLUMNS = {"production": PRODUCTION, "activity": ACTIVITY, "inventories": INVENTORIES}
#: In standard deviations a month. Beyond it the result warns that it extrapolates.
_UNUSUAL = 2.0
#: In standard deviations. Halving world production overnight is about 50; a wrong unit is more.
_ABSURD = 100.0


def check(condition: Condition) -> None:
    """Refuse a path that takes a quantity to zero or below."""
    floor = -100 if condition.relative else 0
    if condition.variable != "activity" and min(condition.path) <= floor:
        raise InvalidInput(
            f"The scenario takes {condition.variable} to zero or below. "
            "Give levels above 0, or changes above -100%."
        )


def conditional(
    projection: Projection, levels: OilMarket, scenario: tuple[Condition, ...]
) -> Conditional:
    """The projection given every path of the scenario."""
    months, variables = projection.mean.shape
    weights = []
    for condition in scenario:
        column, length = _COLUMNS[condition.variable], len(condition.path)
        picks = np.zeros((length, months, variables))
        picks[:, :, column] = np.eye(length, months)
        weights.append(picks)
    values = np.concatenate([_as_variable(each, levels) for each in scenario])
    given = projection.given(np.concatenate(weights), values)
    if not given.distance < _ABSURD:
        now = "; ".join(_where_it_stands(each, levels) for each in scenario)
        raise InvalidInput(
            f"The scenario is over {_ABSURD:.0f} standard deviations from what the VAR expects. "
            f"Check its units: {now}."
        )
    return given


def surprise(given: Conditional, scenario: tuple[Condition, ...]) -> float:
    """The root mean square of the shocks that the scenario needs: about 1 for an ordinary one."""
    return given.distance / float(np.sqrt(sum(len(each.path) for each in scenario)))


def notes(surprise: float) -> tuple[str, ...]:
    reading = "A scenario is the price that has gone with such paths, whatever caused them."
    if surprise <= _UNUSUAL:
        return (reading,)
    return (
        reading,
        f"This one needs shocks of {surprise:.1f} standard deviations a month, so the VAR is "
        "extrapolating beyond most of its sample.",
    )


def drivers(levels: OilMarket, mean: Floats, question: Question) -> dict[str, LabelledValues]:
    """The paths of the three drivers, in the units in which a scenario gives them."""
    mean = mean[: question.horizon]
    paths = {
        "production": levels.production[-1] * np.exp(mean[:, PRODUCTION].cumsum()),
        "activity": mean[:, ACTIVITY],
        "inventories": levels.us_crude_stocks[-1]
        + mean[:, INVENTORIES].cumsum() / levels.world_ratio[-1],
    }
    labels = tuple(map(str, range(1, question.horizon + 1)))
    return {name: LabelledValues(labels, path) for name, path in paths.items()}


def _as_variable(condition: Condition, levels: OilMarket) -> Floats:
    """A path as the VAR sees it. The ratio of OECD to US stocks is held."""
    path, now = np.array(condition.path), _level_now(condition, levels)
    if condition.variable == "activity":
        return path + now if condition.relative else path
    path = np.append(now, now * (1 + path / 100) if condition.relative else path)
    if condition.variable == "production":
        return np.diff(np.log(path))
    return np.diff(path) * float(levels.world_ratio[-1])


def _level_now(condition: Condition, levels: OilMarket) -> float:
    series = {
        "production": levels.production,
        "activity": levels.activity,
        "inventories": levels.us_crude_stocks,
    }
    return float(series[condition.variable][-1])


def _where_it_stands(condition: Condition, levels: OilMarket) -> str:
    unit = CATALOG[SOURCES[_COLUMNS[condition.variable]][0]].unit
    return f"{condition.variable} now stands at {_level_now(condition, levels):.0f} ({unit})"
