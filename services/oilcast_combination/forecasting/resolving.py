"""The one step that turns what was asked into a complete plan, or refuses it.

Every default and every rule about which options go together is here. Resolving a plan that is
resolved already changes nothing, which is how an edition is computed again.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.limits import MAX_FORMULA_VALUES, MAX_PLAN_ROWS, MAX_PLAN_SIZE, MAX_SERIES
from oilcast.market.markets import WTI, is_price_index
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.market.units import unit_in
from oilcast.messages.amended_snapshots import is_amended
from oilcast.messages.forecast_reply import periods_of
from oilcast.messages.plan import COLUMNS, Plan
from oilcast.messages.ports import Snapshots
from oilcast.modelling.margins.follower import Follower
from oilcast.modelling.model import Specification
from oilcast.modelling.registry import parse_model
from oilcast.modelling.regrouping import underlying
from oilcast.plans.chances import check_thresholds
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.prices import shocks
from oilcast.plans.prices.currency import is_dollars
from oilcast.plans.texts.spans import made_absolute
from oilcast.plans.texts.view import View, each_of, reading
from oilcast.text import flag
from oilcast_combination.forecasting.exchange import Rates, currency_code
from oilcast_combination.forecasting.origin import Origin

_HORIZONS = {Frequency.QUARTERLY: 8, Frequency.ANNUAL: 2}
_OTHER_HORIZON, _DRAWS = 24, 20_000


@dataclass(frozen=True, eq=False)
class Resolved:
    plan: Plan
    stored: Snapshot
    origin: Origin
    view: View
    formulas: Formulas
    rates: Rates | None
    #: Over how many days the first model averages its prices. Exchange rates are averaged alike.
    average_days: int

    @property
    def series(self) -> tuple[str, ...]:
        """The targets, and then whatever else the plan names."""
        at_risk = [self.rates.series] if self.rates and self.plan.currency_risk else []
        named = (*self.plan.target, *self.view.series, *self.formulas.series, *at_risk)
        return tuple(dict.fromkeys(named))


def resolve(asked: Plan, snapshots: Snapshots) -> Resolved:
    with reading("snapshot_id"):
        if is_amended(asked.snapshot_id):
            raise NotFound(f"The store has no snapshot '{asked.snapshot_id[:80]}'.")
        stored = snapshots.get(asked.snapshot_id) if asked.snapshot_id else snapshots.current()
    targets = tuple(dict.fromkeys(asked.target)) or (WTI.spot,)
    with reading("target"):
        _within(len(targets), MAX_SERIES, "targets")
        natural = min(map(stored.natural_frequency, targets), key=lambda each: each.per_year)
    frequency = asked.frequency or natural
    for option, reason in _conflicts(asked, frequency):
        with reading(option):
            raise InvalidInput(reason)
    with reading("as_of"):
        if asked.price is None:
            _refuse_the_far_future(asked.as_of, stored, targets[0])
    models = asked.models or ("var" if asked.scenario else "default",)
    pinned = asked.pinned_models or tuple(map(_pinned, models))
    main = Question(target=targets[0], frequency=frequency, horizon=1)
    with_crude = asked.is_joint or any(_may_follow_crude(each, main) for each in pinned)
    with reading("price" if asked.price is not None else "as_of"):
        origin = Origin.of(
            stored, targets[0], asked.as_of, asked.price, asked.known_on, asked.insist, with_crude
        )
    fields: dict[str, Any] = {
        "target": targets,
        "models": models,
        "pinned_models": pinned,
        "frequency": frequency,
        "horizon": asked.horizon or _HORIZONS.get(frequency, _OTHER_HORIZON),
        "as_of": to_date(origin.day).isoformat(),
        "known_on": asked.known_on if asked.as_of else date.today().isoformat(),
        "snapshot_id": stored.id,
        "currency": currency_code(asked.currency),
        **_with_dates(asked, origin.day),
    }
    plan = asked.model_copy(update=fields)
    with reading("horizon"):
        periods = periods_of(plan.question, origin.day)
    view, formulas = View.of(plan), Formulas.of(plan)
    plan = plan.model_copy(update=_needed(plan, view, formulas))
    _check_formulas(formulas, stored, plan.real)
    average_days = _average_days(plan.pinned_models[0])
    with reading("currency"):
        unit = stored.target(targets[0]).info.unit
        is_there = bool(plan.currency) and unit_in(unit).money == plan.currency
        if plan.currency and unit and not (is_dollars(unit) or is_there):
            raise InvalidInput(f"'{targets[0]}' is in {unit}, not in dollars to convert.")
        is_needless = is_there and not (plan.is_joint or plan.fx)
        rates = None if is_needless else Rates.of(plan, stored, origin.day, average_days)
    resolved = Resolved(plan, stored, origin, view, formulas, rates, average_days)
    if plan.is_joint:
        step = _common_step(resolved)
        _check_assumptions(resolved, step, periods)
        _check_size(resolved, len(periods), len(periods) * step.per_year // frequency.per_year)
    if plan.above or plan.below:
        check_thresholds(plan, (*targets, *formulas.by_name), periods)
    if plan.compare_to:
        with reading("compare_to"):
            if parse_span(plan.compare_to)[1] >= origin.day:
                raise InvalidInput(f"--compare-to must be before the origin, {plan.as_of}.")
    return resolved


def _conflicts(asked: Plan, frequency: Frequency) -> Iterator[tuple[str, str]]:
    """Each option that would be ignored, or cannot be had, beside the others."""
    code, has_formulas = currency_code(asked.currency), bool(asked.derive or asked.total)
    if asked.year_start != 1 and frequency not in (Frequency.MONTHLY, Frequency.ANNUAL):
        yield (
            "year_start",
            (
                f"--year-start moves years, and a {frequency} forecast keeps the calendar's "
                f"{frequency.noun}s. Leave it out, or ask for annual --frequency."
            ),
        )
    if code and asked.real:
        yield (
            "currency",
            (
                f"A real price in {code} needs that currency's consumer prices, and only the US "
                "CPI is known. Leave out --real or --currency."
            ),
        )
    if code and not (code.isascii() and code.isalnum()):
        yield "currency", f"'{asked.currency[:20]}' is no currency. Give its code, as in EUR."
    needs = (
        ("fx", bool(code), "a --currency other than the dollar"),
        ("currency_risk", bool(code), "a --currency other than the dollar"),
        ("insist", asked.price is not None, "a --price"),
        (
            "reason",
            bool(asked.assume or asked.case or asked.fx or asked.price or asked.scenario),
            "--assume or --case",
        ),
        ("draws", has_formulas or asked.currency_risk, "a formula or --currency-risk"),
        ("known_on", bool(asked.as_of), "--as-of"),
    )
    for option, is_met, what in needs:
        if getattr(asked, option) and not is_met:
            yield option, f"{flag(option)} has no effect without {what}."
    if asked.pinned_models and len(asked.pinned_models) != max(len(asked.models), 1):
        yield "models", "Give one of `pinned_models` for each model, or none."
    for option in ("case", "scenario", *COLUMNS):
        if asked.compare_to and getattr(asked, option):
            yield (
                option,
                (
                    f"--compare-to compares the means of the baseline, so {flag(option)} would "
                    "have no effect. Leave one of them out."
                ),
            )
    for option in ("assume", "case", "derive", "total"):
        if getattr(asked, option) and frequency.per_year > Frequency.MONTHLY.per_year:
            yield (
                option,
                f"{flag(option)} works in months, quarters or years, not {frequency.noun}s.",
            )


def _within(count: int, most: int, what: str) -> None:
    if count > most:
        raise InvalidInput(f"A plan has at most {most} {what}, not {count}.")


def _refuse_the_far_future(as_of: str, stored: Snapshot, target: str) -> None:
    """A day soon to come, such as this month's last, is answered while the prices are fresh."""
    # For some hours a day, this machine's date and the date in UTC are both today.
    today = max(date.today(), datetime.now(UTC).date())
    day = parse_span(as_of)[1] if as_of else 0
    if day > to_day(today) and stored.target(target).info.is_stale(stored.last_day(target), day):
        raise InvalidInput(
            f"A forecast cannot be as of {to_date(day)}, which is still to come. Leave out --as-of "
            "for the latest."
        )


def _pinned(text: str) -> str:
    """A text that names no model stays, and fails under its own name."""
    with suppress(InvalidInput):
        return parse_model(text).pinned_text()
    return text


def _may_follow_crude(text: str, question: Question) -> bool:
    def follows(model: Specification) -> bool:
        is_follower = isinstance(model, Follower) and bool(model.crudes(question))
        return is_follower or any(map(follows, model.parts(question)))

    with suppress(InvalidInput):
        return follows(parse_model(text))
    return False


def _average_days(model: str) -> int:
    with suppress(InvalidInput):
        return getattr(parse_model(model), "average_days", None) or 1
    return 1


def _with_dates(asked: Plan, day: int) -> dict[str, tuple[str, ...]]:
    def dated(text: str) -> str:
        return made_absolute(text, day, asked.year_start)

    def after(sign: str, text: str) -> str:
        name, found, rest = text.partition(sign)
        return name + found + dated(rest)

    return {
        **{key: each_of(key, getattr(asked, key), dated) for key in ("assume", "above", "below")},
        "case": each_of("case", asked.case, lambda text: after(":", text)),
        "given": each_of("given", asked.given, lambda text: after("=", text)),
    }


def _needed(plan: Plan, view: View, formulas: Formulas) -> dict[str, Any]:
    """The settings that this plan uses, filled in. One that it would not use is refused."""
    stated = {name: x for name in shocks.USUAL if (x := getattr(plan, name)) is not None}
    if stated and not view.has_shocks:
        with reading(option := next(iter(stated))):
            raise InvalidInput(f"{flag(option)} has no effect without a supply or demand --case.")
    fields: dict[str, Any] = (shocks.USUAL | stated) if view.has_shocks else {}
    if formulas.by_name or plan.currency_risk:
        fields["draws"] = plan.draws or _DRAWS
    wants_a_range = plan.is_joint or plan.has_columns
    return {**fields, "with_range": plan.with_range or wants_a_range}


def _check_formulas(formulas: Formulas, stored: Snapshot, is_real: bool) -> None:
    for formula, node in (*formulas.uses("name"), *formulas.uses("futures")):
        with reading(formula.option, str(formula)):
            if is_real and is_price_index(node.name):
                raise InvalidInput(
                    f"At character {node.place}, '{node.name}' would count inflation a second "
                    "time, since prices are real already. Leave out --real."
                )
            try:
                stored.target(node.name)
            except NotFound:
                near = did_you_mean(
                    node.name, {*stored.histories, *formulas.given, *formulas.by_name}
                )
                raise NotFound(
                    f"At character {node.place}, '{node.name[:60]}' is no series, given input or "
                    f"formula.{near}"
                ) from None
    for name, given in formulas.given.items():
        if name not in formulas.lags:
            with reading("given", str(given)):
                raise InvalidInput(f"No formula uses '{name}'.")


def _common_step(resolved: Resolved) -> Frequency:
    """The periods in which the models answer, which must be the same for every series."""
    stored, question = resolved.stored, resolved.plan.question
    for name in resolved.view.series:
        with reading("assume" if name in (x.target for x in resolved.view.assumptions) else "case"):
            if name in resolved.formulas.by_name or name in resolved.formulas.given:
                raise InvalidInput(
                    f"'{name}' is a formula or a given input, and only a series can be assumed. "
                    "Assume the price that it is made of."
                )
            stored.target(name)
    with reading("target"):
        _within(len(resolved.series), MAX_SERIES, "series, those that it only names included")
        published = {name: stored.target(name).info.frequency for name in resolved.series}
        steps = {underlying(question, each).frequency for each in published.values()}
        slowest = min(published, key=lambda name: published[name].per_year)
        step = min(steps, key=lambda each: each.per_year)
        by_month = resolved.formulas.by_name or resolved.view.has_shocks
        is_slow = published[slowest].per_year < Frequency.MONTHLY.per_year
        if is_slow and (by_month or len(set(published.values())) > 1):
            raise InvalidInput(
                f"'{slowest}' is {published[slowest]}, and the rest of this plan goes month by "
                "month. Forecast it alone."
            )
    return step


def _check_assumptions(resolved: Resolved, step: Frequency, periods: tuple[str, ...]) -> None:
    view, day, plan = resolved.view, resolved.origin.day, resolved.plan
    first, last = step.first_day(step.first_ahead(day)), periods[-1]
    stated = [("assume", str(each), each) for each in view.assumptions]
    stated += [("case", f"{c.name}:{each}", each) for c in view.cases for each in c.assumptions]
    for option, text, each in stated:
        with reading(option, text):
            if not each.span.is_whole(step):
                raise InvalidInput(f"Assume whole {step.noun}s, and not part of one.")
            if each.span.last < first:
                raise InvalidInput(
                    f"{each.span} was over by {plan.as_of}, so its prices are already observed."
                )
            if each.span.last > parse_span(last)[1]:
                raise InvalidInput(
                    f"{each.span} lies outside the horizon, which ends with {last}. Ask for a "
                    "longer --horizon."
                )
            is_the_rate = resolved.rates and each.target == resolved.rates.series
            if is_the_rate and plan.fx is not None and option == "assume":
                raise InvalidInput("--fx gives this rate already. Leave one of them out.")


def _check_size(resolved: Resolved, periods: int, steps: int) -> None:
    plan, formulas = resolved.plan, resolved.formulas
    cases = (1 + len(plan.case)) * len(plan.models) * (1 + bool(plan.scenario))
    counts = (len(resolved.series), cases, max(len(formulas.by_name), 1), plan.draws or 0)
    size = counts[0] * counts[1] * counts[2] * counts[3]
    with reading("draws"):
        if size > MAX_PLAN_SIZE:
            raise InvalidInput(
                "Series times cases times formulas times paths is "
                f"{' x '.join(f'{each:,}' for each in counts)} = {size:,}, and the limit is "
                f"{MAX_PLAN_SIZE:,}. Split the plan, or ask for fewer --draws."
            )
        if (values := formulas.terms * steps * cases * counts[3]) > MAX_FORMULA_VALUES:
            raise InvalidInput(
                f"These formulas take {values:,} steps over all months, cases and paths, and the "
                f"limit is {MAX_FORMULA_VALUES:,}. Split the plan, or ask for fewer --draws."
            )
    with reading("horizon"):
        if (rows := (len(plan.target) + len(formulas.by_name)) * cases * periods) > MAX_PLAN_ROWS:
            raise InvalidInput(
                f"Its targets and formulas have {rows:,} rows over all periods and cases, and the "
                f"limit is {MAX_PLAN_ROWS:,}. Split the plan, or ask for longer periods."
            )
