"""All that a reader is told of a forecast, in order. A front end only draws it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.market.markets import title_of
from oilcast.messages.forecast_reply import Assumed, ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.notes import pooling
from oilcast.notes.note import Note
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.texts.view import Assumption, Shock, View
from oilcast.presenting.figures import Figures, percent
from oilcast.presenting.forecasts import grids, tables
from oilcast.presenting.forecasts.grids import Grid

_SOURCES = {
    "observed": "the last price ({})",
    "carried": "the last price, carried to {} by the front futures contract",
    "given": "the price given for {}",
    "estimated": "the last price as estimated for {}",
}
#: With under a quarter to go, this year's average is no longer news.
_SOON_DAYS = 92


@dataclass(frozen=True)
class Section:
    kind: Literal["outlook", "assumptions", "why", "result", "cases", "periods", "data"]
    title: str
    #: Sentences and tables.
    blocks: tuple[str | Grid, ...]
    #: The target or formula of an `outlook` or a `result`.
    subject: str = ""


def title(reply: ForecastReply) -> str:
    basis = f"{'real' if reply.question.real else 'nominal'} {Figures.of(reply).unit}".strip()
    return f"{grids.name_of(reply)}, {basis}, as of {reply.as_of} ({', '.join(reply.forecasts)})"


def headline(reply: ForecastReply, years: ForecastReply | None, is_past: bool = False) -> str:
    """The first model's path in the two years that are still news, or else in its last period."""
    # Whoever asks for days or weeks is not after years.
    years = years if reply.question.frequency.per_year <= Frequency.MONTHLY.per_year else None
    brief = years or reply
    (model, forecast), written = next(iter(brief.forecasts.items())), Figures.of(brief)
    had = [x for x in zip(brief.periods, forecast.mean, strict=True) if not np.isnan(x[1])]
    soon = to_day(reply.as_of) + _SOON_DAYS
    news = [each for each in had if parse_span(each[0])[1] > soon]
    told = news[:2] if news and brief.question.frequency is Frequency.ANNUAL else had[-1:]
    if not told:
        return title(reply) if years is None else headline(reply, None, is_past)
    step = brief.question.frequency
    # The unit is said once, but a dollar sign and a scale belong to the number.
    money = written.unit.partition("/")[0] if "$" in written.unit or written.scale != 1 else ""
    amounts = (written.with_unit, replace(written, unit=money).with_unit)
    pairs = zip(told, amounts, strict=False)
    prices = " and ".join(f"{amount(x)} {_in_words(period, step)}" for (period, x), amount in pairs)
    path = f"{grids.name_of(reply)} {'was' if is_past else 'is'} forecast to average {prices}"
    return f"On these assumptions, {path}" if model in reply.own else path


def data_day(reply: ForecastReply) -> date:
    """The day of the newest value that it rests on."""
    days = (row["last_observation"] for row in tables.inputs(reply).records())
    return min(max(days, default=reply.as_of), reply.as_of)


def sections(reply: ForecastReply, years: ForecastReply | None = None) -> list[Section]:
    """The years and the reasons come first, and the forecast's own periods after them."""
    years = years or reply.years
    brief = years or reply
    baselines = [each for each in brief.results if each.case == BASELINE]
    is_alone = len(baselines) == 1
    path = grids.path_grid(brief, brief.plan, is_alone=is_alone)
    found = [
        Section(
            "outlook", title(brief), (*_formula(reply, reply), *_start(reply), path), reply.name
        ),
        Section("assumptions", "Assumed", tuple(_assumptions(reply))),
        Section("why", "Why", (*_gap(brief), *_parts(brief), *_drivers(reply))),
        *(
            Section("result", grids.heading(x), tuple(_result(x, brief)), x.name)
            for x in baselines[1:]
        ),
        Section("cases", "Cases, with their differences from the baseline", tuple(_cases(brief))),
    ]
    if years is not None:
        noun = reply.question.frequency.noun
        found.append(Section("periods", f"By {noun}", tuple(_periods(reply, is_alone))))
    found.append(Section("data", "", (_data_dates(reply),)))
    return [each for each in found if each.blocks]


def notes(reply: ForecastReply) -> tuple[list[str], list[str]]:
    """Besides the warnings: those that a reader should see, and those that need no action."""
    titles = grids.member_titles(reply)
    shown: list[str] = []
    routine: list[str] = []
    for note in map(Note.of, reply.notes):
        if note not in reply.warnings:
            text, member = str(note), str(note.fields.get("member", ""))
            if note.kind in (
                pooling.LEFT_OUT.name,
                pooling.OF_MEMBER.name,
                pooling.HELD_BEYOND_END.name,
            ):
                text = text.replace(member, _capital(titles.get(member, member)), 1)
            (routine if note.is_routine else shown).append(text)
    return shown, routine


def _in_words(period: str, step: Frequency) -> str:
    first = to_date(parse_span(period)[0])
    if "/" in period:
        return f"in the year from {first:%B %Y}"
    return {
        Frequency.DAILY: f"on {period}",
        Frequency.WEEKLY: f"in the week to {period}",
        Frequency.MONTHLY: f"in {first:%B %Y}",
    }.get(step, f"in {period}")


def _start(result: ForecastReply) -> Iterator[str]:
    if (start := result.start) is not None:
        price = Figures.of(result).with_unit(start.price)
        yield f"It starts from {price}, {_SOURCES[start.source].format(start.day)}."


def _formula(result: ForecastReply, whole: ForecastReply) -> Iterator[str]:
    if result.kind != "target" and whole.plan is not None:
        yield f"{result.name} = {Formulas.of(whole.plan).by_name[result.name].text}"


def _result(result: ForecastReply, whole: ForecastReply) -> Iterator[str | Grid]:
    yield from _formula(result, whole)
    yield from _start(result)
    yield grids.path_grid(result, whole.plan, is_alone=False)
    yield from _parts(result)
    for model in list(result.forecasts)[:1]:
        if (grid := grids.break_even_grid(result, model)) is not None:
            yield grid


def _periods(reply: ForecastReply, is_alone: bool) -> Iterator[Grid]:
    """The main target in full. The others too, if columns were asked of them."""
    plan = reply.plan
    has_columns = plan is not None and plan.has_columns
    for result in reply.results if has_columns else (reply,):
        if result.case == reply.case:
            # A total's scale can differ from that of its years.
            heading = "" if is_alone and result.kind == "target" else grids.heading(result)
            yield grids.path_grid(result, plan, heading, is_alone)
            yield from filter(None, [grids.break_even_grid(result, next(iter(result.forecasts)))])
    if not (is_alone or has_columns):
        yield from (grids.means_grid(reply, model) for model in reply.forecasts)


def _assumptions(reply: ForecastReply) -> Iterator[str]:
    stated = [each for each in reply.assumed if each.case == BASELINE]
    reasons = reply.plan.reason if reply.plan else ()
    for each in stated:
        model = f" ({each.model})" if len(reply.forecasts) > 1 else ""
        reason = f" Reason: {each.reason}" if len(reasons) > 1 and each.reason else ""
        yield f"{_assumed(each, model)}{reason}"
    if len(reasons) == 1:
        yield f"Reason: {reasons[0]}"


def _assumed(each: Assumed, model: str) -> str:
    written = Figures.for_values(np.array([each.value, each.before]), each.unit)
    is_low = each.chance_below <= 0.5
    chance = percent(each.chance_below if is_low else 1 - each.chance_below)
    return (
        f"{title_of(each.target)} averages {written.with_unit(each.value)} in {each.period}. The "
        f"model{model} says {written(each.before)}, and gives a chance of {chance} to "
        f"{written(each.value)} or {'less' if is_low else 'more'}."
    )


def _leading_period(result: ForecastReply, *lines: np.ndarray) -> int | None:
    """The first that is still news and in which all these lines have a value."""
    soon = to_day(result.as_of) + _SOON_DAYS
    had = [row for row in range(len(result.periods)) if not any(np.isnan(x[row]) for x in lines)]
    if result.question.frequency is not Frequency.ANNUAL:
        return had[-1] if had else None
    whole = [row for row in had if parse_span(result.periods[row])[0] > to_day(result.as_of)]
    later = [row for row in had if parse_span(result.periods[row])[1] > soon]
    return next(iter(whole or later or had), None)


def _gap(result: ForecastReply) -> Iterator[str]:
    """Each member's weight times its own gap to the curve, which add up to the path's."""
    curve, written = result.futures_curve.values, Figures.of(result)
    if not len(curve) or len(result.forecasts) > 1:
        return
    ((model, forecast),) = result.forecasts.items()
    if (row := _leading_period(result, curve, forecast.mean)) is None:
        return
    gap, own = (
        forecast.mean[row] - curve[row],
        result.own.get(model, result.answers[model]).unwrap(),
    )
    if written.change(gap) == written.change(0.0):
        return
    titles = grids.member_titles(result)
    parts = {
        titles[x.model]: x.weight[row] * (x.mean[row] - curve[row])
        for x in own.members
        if x.weight[row]
    }
    parts["the assumptions"] = forecast.mean[row] - own.mean[row]
    parts = {name: part for name, part in parts.items() if abs(part) >= abs(gap) / 50}
    if abs(rest := gap - sum(parts.values())) >= abs(gap) / 50:
        if "average_days" in model:
            parts["averaging over days, where the curve is the last day's"] = rest
        elif parts:
            parts["the rest"] = rest
    largest = sorted(parts, key=lambda name: -abs(parts[name]))
    why = ", ".join(f"{written.change(parts[name])} from {name}" for name in largest)
    yield (
        f"In {result.periods[row]} the path is {written.with_unit(abs(gap))} "
        f"{'above' if gap > 0 else 'below'} the futures curve{f': {why}' if why else ''}."
    )


def _parts(result: ForecastReply) -> Iterator[str]:
    forecast, written = next(iter(result.forecasts.values())), Figures.of(result)
    if (link := forecast.link) is None or len(result.forecasts) > 1:
        return
    if (row := _leading_period(result, link.margin, forecast.mean)) is not None:
        crude = forecast.mean[row] - link.season[row] - link.margin[row]
        season = written.change(link.season[row])
        yield (
            f"In {result.periods[row]}, {title_of(link.crude)} makes {written(crude)} of it, "
            f"{'' if season == written.change(0.0) else f'the season {season}, '}"
            f"and the margin {written.change(link.margin[row])}."
        )


def _drivers(reply: ForecastReply) -> Iterator[str]:
    if len(reply.forecasts) == 1:
        for each in next(iter(reply.forecasts.values())).drivers:
            yield f"{_capital(each.title)}: {each.sentence}"


def _cases(reply: ForecastReply) -> Iterator[str | Grid]:
    if reply.plan is None or not any(each.case != BASELINE for each in reply.others):
        return
    for case in View.of(reply.plan).cases:
        items = (*map(_shock, case.shocks), *(_price(each, reply) for each in case.assumptions))
        yield f"{case.name}: {'; '.join(items)}."
    for result in (each for each in reply.results if each.case == BASELINE):
        yield from (grids.cases_grid(reply, result.name, model) for model in result.forecasts)


def _shock(shock: Shock) -> str:
    way = "higher" if shock.percent > 0 else "lower"
    months = f"{shock.months} month{'s' * (shock.months > 1)}"
    return f"world {shock.side} is {abs(shock.percent):g}% {way} for {months}"


def _price(each: Assumption, reply: ForecastReply) -> str:
    name = title_of(each.target)
    if each.is_percent:
        way = "higher" if each.value > 0 else "lower"
        return f"{name} is {abs(each.value):g}% {way} in {each.span}"
    unit = next(x.unit for x in reply.assumed if x.target == each.target)
    return f"{name} averages {Figures(unit, 2).level(each.value)} in {each.span}"


def _data_dates(reply: ForecastReply) -> str:
    dates = {row["series"]: str(row["last_observation"]) for row in tables.inputs(reply).records()}
    if (start := reply.start) is not None and start.source in ("carried", "given"):
        dates[reply.name] = f"{start.day} ({start.source})"
    return "Data to: " + ", ".join(f"{name} {day}" for name, day in sorted(dates.items())) + "."


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
