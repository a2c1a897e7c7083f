"""What a backtest was asked, in words and as a command."""

import shlex
from collections.abc import Sequence

import numpy as np

from oilcast.market.catalog import described
from oilcast.market.ranks import split_rank
from oilcast.messages.backtest import Backtest, BacktestSpec, Variance
from oilcast.modelling.forecast import Point
from oilcast.presenting.figures import Figures


def subject(spec: BacktestSpec) -> str:
    """As in `Brent spot price: real, monthly`."""
    series, rank = split_rank(spec.target)
    name = spec.target if described(series) == series else described(series)
    name = name.replace("by rank", f"contract {rank}" if rank > 1 else "front contract")
    return f"{name}: {'real' if spec.real else 'nominal'}, {spec.frequency}"


def setting(backtest: Backtest) -> str:
    """The origins, the outcomes and the kind of error."""
    spec = backtest.spec
    if spec.whole_path:
        origins = span(spec)
    else:
        first, last = map(spec.calendar.label, spec.calendar.period_of(backtest.origins[[0, -1]]))
        thinned = f", {spec.step} {spec.frequency.noun}s apart" if spec.step > 1 else ""
        origins = f"{count(len(backtest.origins), 'origin')} from {first} to {last}{thinned}"
        origins += f", outcomes to {spec.last_outcome}"
    window = f", on a rolling window of {count(spec.window, spec.frequency.noun)}"
    return f"{origins}{window if spec.window else ''}. Errors in {error_unit(backtest)}."


def span(spec: BacktestSpec) -> str:
    """Also of a request whose dates are still open."""
    last = spec.last_outcome or "the last price"
    if not spec.whole_path:
        return f"From {spec.first_origin or 'halfway'} to {last}"
    if spec.first_origin:
        return f"Whole paths from {spec.first_origin}"
    return f"Whole paths that end with {last}"


def error_unit(backtest: Backtest) -> str:
    return "logs" if backtest.spec.log_errors else backtest.unit or "levels"


def miss_scale(backtest: Backtest) -> tuple[float, str]:
    """What misses are divided by for people, and their unit then, as in `billion $`."""
    if backtest.spec.log_errors:
        return 1.0, error_unit(backtest)
    written = Figures.for_values(np.array([each.rmse for each in backtest.scores]), backtest.unit)
    return written.scale, written.unit


def across(spec: BacktestSpec) -> str:
    """What the horizons count, as in `Months ahead`."""
    return f"{spec.frequency.noun.capitalize()}s {'in the path' if spec.whole_path else 'ahead'}"


def ahead(spec: BacktestSpec, horizon: int) -> str:
    """One horizon, as in `3 months ahead`."""
    periods = count(horizon, spec.frequency.noun)
    return f"A path of {periods}" if spec.whole_path else f"{periods} ahead"


def points(backtest: Backtest) -> str:
    """Which models' point forecasts are means, and which medians. Empty if none says."""
    tracks = backtest.tracks
    kinds = {point: [label for label in tracks if tracks[label].point is point] for point in Point}
    return " ".join(
        f"The forecasts of {listed(labels)} are {point}s."
        for point, labels in kinds.items()
        if labels
    )


def form_of_the_tests(spec: BacktestSpec) -> str:
    if spec.variance is Variance.HARVEY:
        return "in Harvey's and Newey-West's forms, which reject too often"
    return "on the cosine variance"


def command(spec: BacktestSpec) -> str:
    """The shell command that runs a backtest again."""
    what = _flags(
        ("--target", spec.target),
        ("--real", spec.real),
        ("--frequency", spec.frequency),
        ("--from", spec.first_origin),
        ("--to", spec.last_outcome),
        *(("--model", model) for model in spec.models),
    )
    return f"oilcast backtest {what} {options(spec)}".strip()


def options(spec: BacktestSpec) -> str:
    """As flags, what sets it apart from another backtest of the same models, price and dates."""
    return _flags(
        ("--year-start", spec.year_start > 1 and spec.year_start),
        ("--horizons", _ranges(spec.horizons)),
        ("--benchmark", spec.benchmark != "no-change" and spec.benchmark),
        ("--window", spec.window),
        *(("--since", start) for start in spec.estimation_starts),
        ("--step", spec.step > 1 and spec.step),
        ("--whole-path", spec.whole_path),
        ("--log-errors", spec.log_errors),
        ("--common-origins", spec.common_origins),
        ("--variance", spec.variance is not Variance.COSINE and spec.variance),
        ("--seed", spec.seed),
    )


def _flags(*given: tuple[str, object]) -> str:
    pairs = ([flag] if value is True else [flag, str(value)] for flag, value in given if value)
    return shlex.join(word for pair in pairs for word in pair)


def _ranges(horizons: Sequence[int]) -> str:
    """As in `1-6,12`."""
    firsts = (each for each in horizons if each - 1 not in horizons)
    lasts = (each for each in horizons if each + 1 not in horizons)
    return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def count(number: int | None, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
