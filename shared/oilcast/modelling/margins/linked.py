"""A fuel's whole forecast from crude's: its path, its parts, its range and what is said of it."""

from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.market.markets import title_of
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.distribution import QUANTILE_LEVELS, Distribution
from oilcast.modelling.forecast import Driver, Forecast, Member, Point
from oilcast.modelling.link import Link
from oilcast.modelling.margins.errors import margin_errors
from oilcast.modelling.margins.following import MONTHS, Following
from oilcast.modelling.margins.path import Path, Projection
from oilcast.notes import margins as said
from oilcast.notes.note import Note

MONTHLY = Frequency.MONTHLY


def on_crude(
    crude: Forecast,
    crude_model: str,
    following: Following,
    market: Market,
    question: Question,
    own: Forecast | None = None,
) -> Forecast:
    """The monthly forecast that follows from crude's. An `own` path is kept, and only split."""
    horizons = crude.horizons
    months = market.month + horizons.astype(np.float64)
    deflator = np.exp(-market.monthly_inflation() * horizons) if question.real else 1.0
    so_far = market.monthly(following.crude)
    dollars = np.append(so_far[-1:] if crude.first_horizon else [], crude.mean / deflator)
    projection = Projection(market, following, dollars)
    path = projection.path(question.target)
    mean = path.mean[horizons] * deflator if own is None else own.mean

    factor, late = following.factor * projection.rate, following.late
    before = np.append(so_far[crude.first_horizon - 2], crude.mean[:-1])
    of_crude = factor * (crude.mean + (late * (before - crude.mean) if late else 0))
    season = path.margin.seasons[(market.month + horizons) % 12] * deflator
    currency = np.nan_to_num(of_crude / deflator) * _monthly_move(market, following.rate)
    errors = margin_errors(path.margin, months, currency, so_far)
    link = Link(
        *(following.crude, crude_model, factor, late),
        season=season,
        margin=mean - of_crude - season,
        errors=errors and errors.mapped(deflator),
    )

    def member(each: Member) -> Member:
        without = mean + link.carried(each.without - crude.mean)
        return replace(each, mean=mean + factor * (each.mean - crude.mean), without=without)

    forecast = Forecast(
        mean,
        members=tuple(map(member, crude.members)),
        first_horizon=crude.first_horizon,
        point=Point.MEAN if crude.point is Point.MEAN else None,
        drivers=_drivers(mean, link, path, market, question),
    )
    notes = [_how_it_follows(question.target, following, factor)]
    if following.rate:
        notes.append(said.AT_THE_LAST_RATE(crude=following.crude, rate=following.rate))
    if own is None:
        notes += [said.GUIDED(target=question.target, guide=guide) for guide in path.guides]
        notes += [Note.of(note).about(following.crude) for note in crude.notes]
    if (mean <= 0).any() and not market.is_signed(question.target):
        notes.append(said.BELOW_ZERO(horizon=int(horizons[(mean <= 0).argmax()])))
    return with_linked_range(replace(own or forecast, link=link).noting(*notes), crude)


def with_linked_range(forecast: Forecast, crude: Forecast) -> Forecast:
    """Crude's range, if it has one, carried through the link and widened by the margin's."""
    link = forecast.link
    if link is None or crude.joint is None:
        return forecast
    if link.errors is None:
        return forecast.noting(said.NO_RANGE())
    joint = link.distribution(forecast.mean, crude.mean, crude.joint)
    tails = Distribution(joint.knots, joint.scores)
    return replace(forecast, joint=joint, tails=tails, quantiles=tails.quantiles(QUANTILE_LEVELS))


def _monthly_move(market: Market, rate: str) -> float:
    if not rate:
        return 0.0
    moves = np.abs(np.diff(np.log(above_zero(market.averages(rate, MONTHLY)))))[-MONTHS:]
    return float(np.nansum(moves) / max((~np.isnan(moves)).sum(), 1))


def _how_it_follows(target: str, following: Following, factor: float) -> Note:
    fields = {"target": target, "crude": following.crude, "factor": factor, "late": following.late}
    delay = f", with {following.late:.0%} of a move arriving a month late" * (following.late > 0)
    if np.isnan(following.explained):
        return said.FOLLOWS(**fields, delay=delay)
    found = said.FOUND_TO_FOLLOW if following.is_evident else said.SAID_TO_FOLLOW
    return found(**fields, delay=delay, explained=max(following.explained, 0))


def _drivers(
    mean: Floats, link: Link, path: Path, market: Market, question: Question
) -> tuple[Driver, ...]:
    """What each part does to today's price within a year. The three add up to the whole change."""
    horizon = min(MONTHLY.per_year, question.horizon)
    at = len(mean) - 1 - question.horizon + horizon
    if np.isnan(mean[at]):
        return ()
    season_now = float(path.margin.season(np.array(path.margin.time)))
    season = link.season[at] - season_now
    margin = link.margin[at] - path.margin.closes[-1]
    crude = mean[at] - path.today - season - margin
    side = "above" if path.margin.closes[-1] > path.margin.usual else "below"
    is_usual = np.isclose(path.margin.closes[-1], path.margin.usual)
    causes = (
        ("crude", f"The forecast of {title_of(link.crude)}", crude),
        ("season", "The time of year", season),
        ("margin", "The margin" + f", now {side} its three-year average," * (not is_usual), margin),
    )
    base = np.nan if market.is_signed(question.target) else path.today
    since = str(to_date(market.day))
    when = f"in {horizon} month{'s' * (horizon > 1)} from {since}"
    return tuple(
        Driver(title, f"{cause} {_effect(change, base)} {when}.", 1.0, since)
        for title, cause, change in causes
    )


def _effect(change: float, base: float) -> str:
    if abs(change) < np.fmax(0.0005 * base, 1e-9):
        return "leaves the path as it is"
    size = f" by {abs(change) / base:.1%}" if base > 0 else ""
    return f"{'lifts' if change > 0 else 'lowers'} the path{size}"
