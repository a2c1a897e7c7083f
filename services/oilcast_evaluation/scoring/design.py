"""From a backtest's specification to the forecasts that it needs. All refusals happen here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InsufficientData, InvalidInput, NotFound
from oilcast.limits import MAX_BACKTEST_FORECASTS, MAX_MODELS, MAX_ORIGINS
from oilcast.market.catalog import Nowcast, how_to_get
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import DEFAULT_HORIZONS, BacktestSpec, Variance
from oilcast.modelling.model import FittedModel, Specification
from oilcast.modelling.registry import latest_recipe, parse_model
from oilcast.modelling.specs import split_spec
from oilcast_evaluation.scoring.outcomes import latest_outcomes


@dataclass(frozen=True, eq=False)
class Design:
    """Every model answers one question at every origin."""

    #: With its dates and horizons filled in.
    spec: BacktestSpec
    question: Question
    #: Day numbers.
    origins: tuple[int, ...]
    #: By label: the models asked for, then the benchmarks that are not among them.
    models: dict[str, Specification]
    #: Labels, the chosen benchmark first.
    benchmarks: tuple[str, ...]
    notes: tuple[str, ...]


def settled(spec: BacktestSpec, snapshot: Snapshot) -> BacktestSpec:
    """With a frequency that the target has, if none was given. `design` refuses a bad target."""
    if spec.has_frequency:
        return spec
    frequency = spec.frequency
    with suppress(InsufficientData, NotFound):
        frequency = snapshot.natural_frequency(spec.target)
    return BacktestSpec.checked(**dict(spec) | {"frequency": frequency})


def design(spec: BacktestSpec, snapshot: Snapshot, recipe: int = 0) -> Design:
    """Check the whole request before anything is computed. `default` is `recipe`, if given."""
    spec = settled(spec, snapshot)
    models, notes = _models(spec)
    outcomes = latest_outcomes(spec, snapshot)
    benchmarks = []
    for text in _benchmarks(spec, snapshot):
        model = _windowed(parse_model(text), spec.window)
        label = next((label for label, each in models.items() if each == model), text)
        models[label] = model
        benchmarks.append(label)
    for label, asked in models.items():
        model = _throughout(asked, lambda each: each.at_origins(spec.frequency))
        models[label] = _throughout(model, partial(_in_recipe, recipe))
        if models[label] != model:
            notes.append(f"{label}: `default` is recipe {recipe}, as when the job was submitted.")
    if 0 < recipe < latest_recipe():
        notes.append(
            "This job was submitted before an upgrade. A model that the upgrade corrected may "
            "have some origins from each version. Submit it again to have them all from this one."
        )

    if spec.whole_path and spec.variance is not Variance.COSINE:
        notes.append("One path cannot be tested, so --variance has no effect.")

    calendar, last = spec.calendar, last_period(spec)
    if last is None or last > outcomes.last_period:
        if last is not None:
            notes.append(
                f"Outcomes end with {calendar.label(outcomes.last_period)}, the last complete "
                f"{spec.frequency.noun} of {spec.target}{' with a CPI' if spec.real else ''}."
            )
        last = outcomes.last_period
    first, horizons, periods = _schedule(spec, snapshot, last)
    question = Question.checked(
        target=spec.target,
        real=spec.real,
        frequency=spec.frequency,
        year_start=spec.year_start,
        horizon=horizons[-1],
        seed=spec.seed,
    )
    _check_size(len(models), len(periods), horizons[-1] if spec.whole_path else len(horizons))
    for label, model in models.items():
        model.check(question)
        if model.own_runs(question):
            notes.append(
                f"{label} runs your own code, which was given only what was public at each origin. "
                "Whatever else it reads, or was fitted on beforehand, is not checked."
            )
        for name in model.still_needs(question, snapshot.histories.__contains__):
            if name not in snapshot.histories:
                raise InsufficientData(
                    f"'{label}' needs '{name}', for which there is no data. {how_to_get(name)}"
                )

    filled = {"first_origin": first, "last_outcome": calendar.label(last), "horizons": horizons}
    return Design(
        spec=spec.model_copy(update=filled),
        question=question,
        origins=tuple(calendar.last_day(period) for period in periods),
        models=models,
        benchmarks=tuple(dict.fromkeys(benchmarks)),
        notes=tuple(notes),
    )


def _models(spec: BacktestSpec) -> tuple[dict[str, Specification], list[str]]:
    """The models by label, each fitted one with the backtest's window and estimation starts."""
    models: dict[str, Specification] = {}
    untouched, notes = [], []
    for text in dict.fromkeys(spec.models):
        model = parse_model(text)
        if not isinstance(model, FittedModel):
            models[text] = model
            untouched.append(text)
            continue
        labels = [text]
        if spec.window and model.window not in (None, spec.window):
            notes.append(f"{text} keeps its own window, so --window does not apply to it.")
        if spec.estimation_starts and model.since is not None:
            notes.append(f"{text} keeps its own start, so --since does not apply to it.")
        if spec.estimation_starts and model.since is None:
            options = "".join(f"{key}={value}," for key, value in split_spec(text)[1].items())
            labels = [f"{model.name}:{options}since={start}" for start in spec.estimation_starts]
        models |= {label: _windowed(parse_model(label), spec.window) for label in labels}
    if untouched and (spec.window or spec.estimation_starts):
        notes.append(
            f"The window and estimation starts do not apply to {', '.join(untouched)}. A "
            "combination's members take their own, as in combine:members=var(window=120)+commodity."
        )
    if spec.estimation_starts and isinstance(parse_model(spec.benchmark), FittedModel):
        notes.append(f"--since does not apply to the benchmark, {spec.benchmark}.")
    return models, notes


def _throughout(value: Any, change: Callable[[Specification], Specification]) -> Any:
    """A model with that change made to it, and to each model in its options."""
    if isinstance(value, tuple):
        return tuple(_throughout(each, change) for each in value)
    if not isinstance(value, Specification):
        return value
    given = {name: _throughout(getattr(value, name), change) for name in value.model_fields_set}
    return change(value.model_copy(update=given))


def _in_recipe(recipe: int, model: Specification) -> Specification:
    """With that recipe, if it leaves the recipe to the release."""
    is_open = "recipe" in set(model.follow_the_release) - model.model_fields_set
    return model.model_copy(update={"recipe": recipe}) if recipe and is_open else model


def _windowed(model: Specification, window: int | None) -> Specification:
    """A model's own window comes before the backtest's."""
    if window is None or not isinstance(model, FittedModel) or model.window is not None:
        return model
    return model.checked(**{**dict(model), "window": window})


def _benchmarks(spec: BacktestSpec, snapshot: Snapshot) -> list[str]:
    """The chosen one and `no-change`, and `last-price` where it exists and differs."""
    info = snapshot.target(spec.target).info
    finer = info.frequency.per_year > spec.frequency.per_year and info.is_intramonth
    has_last_price = finer or (info.nowcast is Nowcast.GUIDED and info.guide in snapshot.histories)
    return [spec.benchmark, "no-change", *(["last-price"] if has_last_price else [])]


def last_period(spec: BacktestSpec) -> int | None:
    """The period that `last_outcome` names, if it is given."""
    if not spec.last_outcome:
        return None
    calendar, day = spec.calendar, parse_span(spec.last_outcome)[1]
    period = calendar.period_of(day)
    # Files date a month by any of its days, so any of them names it.
    return period - (spec.frequency is not Frequency.MONTHLY and calendar.last_day(period) > day)


def _schedule(
    spec: BacktestSpec, snapshot: Snapshot, last: int
) -> tuple[str, tuple[int, ...], list[int]]:
    """The first origin as text, the horizons, and the origins' periods."""
    calendar = spec.calendar
    earliest = calendar.first_ending_from(int(snapshot.target(spec.target).released[0]))
    horizons = spec.horizons or DEFAULT_HORIZONS[spec.frequency]
    ends_together = spec.whole_path and not spec.first_origin
    if spec.first_origin:
        first = calendar.first_ending_from(parse_span(spec.first_origin)[0])
    else:
        first = last - horizons[-1] if ends_together else (earliest + last) // 2
    if min(first, last) < earliest:
        raise InsufficientData(
            f"Too little history: '{spec.target}' is first known in {calendar.label(earliest)}. "
            "Start and end the backtest after that, or load earlier data."
        )
    if not spec.horizons and first < last:
        reached = tuple(horizon for horizon in horizons if first + horizon <= last)
        horizons = (last - first,) if spec.whole_path and spec.first_origin else reached
    if first + horizons[-1 if spec.whole_path else 0] > last:
        raise InvalidInput(
            f"No forecast from {calendar.label(first)} on has its outcome by "
            f"{calendar.label(last)}. Start earlier (--from), end later (--to) or shorten the "
            "horizons."
        )
    if ends_together:
        return "", horizons, [last - horizon for horizon in reversed(horizons)]
    periods = [first] if spec.whole_path else list(range(first, last - horizons[0] + 1, spec.step))
    return calendar.label(first), horizons, periods


def _check_size(models: int, origins: int, horizons: int) -> None:
    for count, most, what, cure in (
        # The two standing benchmarks are not the user's to count.
        (models - 2, MAX_MODELS, "models", "Split it in two"),
        (origins, MAX_ORIGINS, "origins", "Shorten it, or thin the origins with --step"),
        (
            models * origins * horizons,
            MAX_BACKTEST_FORECASTS,
            "forecasts",
            "Ask for fewer models, origins or horizons",
        ),
    ):
        if count > most:
            raise InvalidInput(f"A backtest has at most {most:,} {what}, not {count:,}. {cure}.")
