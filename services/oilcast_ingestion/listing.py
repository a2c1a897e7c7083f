"""What `data list` shows: each series' extent, its staleness and the models that read it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import product

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES, SeriesInfo, SeriesKind, refresh_of
from oilcast.market.markets import MARKETS
from oilcast.market.question import Question
from oilcast.messages.datasets import SeriesSummary
from oilcast.modelling.model import Specification
from oilcast.modelling.registry import model_class, model_names, parse_model
from oilcast_ingestion.store.transactions import StoredSeries

_TARGETS = [spot for spot in MARKETS if spot in CATALOG]


def summarize(
    contents: Mapping[str, StoredSeries], today: int, is_simulated: bool
) -> tuple[SeriesSummary, ...]:
    listed = (
        _stored(contents[name], today) if name in contents else _defined(CATALOG[name])
        for name in sorted({*contents, *CATALOG})
    )
    return tuple(
        each.model_copy(update={"refresh": None}) if is_simulated else each for each in listed
    )


def last_known_day(stored: StoredSeries) -> int:
    """The end of the last period or, for forecasts, the day of the last issue."""
    if stored.info.kind is SeriesKind.FORECASTS:
        return to_day(stored.last_vintage)
    return int(stored.info.period_ends(np.array([to_day(stored.last_period)]))[0])


def _stored(stored: StoredSeries, today: int) -> SeriesSummary:
    info, end = stored.info, last_known_day(stored)
    return _defined(info).model_copy(
        update={
            "status": "stale" if info.is_stale(end, today) else "fresh",
            "first": stored.first_period,
            "last": stored.last_period,
            "observations": stored.periods,
            "vintages": stored.vintages,
            "age_days": max(today - end, 0),
        }
    )


def _defined(info: SeriesInfo) -> SeriesSummary:
    return SeriesSummary(
        name=info.name,
        frequency=info.frequency,
        kind=info.kind,
        unit=info.unit,
        description=info.description,
        release_lag=info.release_lag,
        unlocks=_unlocked_by(info),
        refresh=refresh_of(info),
        own=not info.is_catalogued and info.name not in EXCHANGE_RATES,
    )


def _unlocked_by(info: SeriesInfo) -> tuple[str, ...]:
    if info.kind is SeriesKind.FORECASTS:
        return (f"external:series={info.name}",)
    if info.name in EXCHANGE_RATES:
        return (f"--currency {info.name.removeprefix('usd_per_').upper()}",)
    is_own = not info.is_catalogued and info.kind is SeriesKind.VALUES
    roles = (
        [f"target {info.name}"] if is_own or (info.name in _TARGETS and not info.namesake) else []
    )
    if info.name == "cpi":
        roles.append("real prices")
    if is_own and info.is_intramonth:
        roles.append(f"midas:predictor={info.name}")
    return (*roles, *(() if info.namesake else sorted(_readers().get(info.name, ()))))


@cache
def _readers() -> dict[str, set[str]]:
    """For each series, the models that read it in some variant, other than as their target."""
    readers = defaultdict(set)
    for name in model_names():
        try:
            variants = [parse_model(spec) for spec in model_class(name).examples or (name,)]
        except (ImportError, InvalidInput):
            # One package's broken model must not hide the data; `oilcast models` reports it.
            continue
        for variant, target in product(variants, _TARGETS):
            for series in _series_read(variant, Question(target=target)) - {target}:
                readers[series].add(name)
    return readers


def _series_read(model: Specification, question: Question) -> frozenset[str]:
    try:
        return model.reads(question)
    except InvalidInput:
        # It has no forecast for this target.
        return frozenset()
