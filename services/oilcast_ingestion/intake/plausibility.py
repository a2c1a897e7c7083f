"""Stops values that are probably in the wrong unit, or marks for a missing value."""

from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Flags, Floats
from oilcast.calendars.days import to_date, to_days
from oilcast.errors import InvalidInput
from oilcast.market.catalog import (
    CATALOG,
    DOLLARS_PER_BARREL,
    DOLLARS_PER_GALLON,
    DOLLARS_PER_MMBTU,
    GALLONS_PER_BARREL,
    SeriesInfo,
)
from oilcast.market.misprints import LARGEST
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.releases import Releases, find


@dataclass(frozen=True)
class _Range:
    """Where a file's median lies, and where every one of its values does."""

    median: tuple[float, float]
    every: tuple[float, float]

    def holds_median(self, value: float) -> bool:
        return self.median[0] <= value <= self.median[1]


_PERCENT = "% a year"
#: The starts and ends of the spells in which dollar rates were well above zero.
_RATES_WERE_HIGH = to_days(
    ["1962-01-01", "2008-09-01", "2017-01-01", "2020-03-01", "2022-06-01", "2025-07-01"]
)
_BY_UNIT = {
    # WTI closed at -37 dollars on 2020-04-20.
    DOLLARS_PER_BARREL: _Range((4, 400), (-100, 1000)),
    DOLLARS_PER_GALLON: _Range((0.1, 12), (0.01, 20)),
    DOLLARS_PER_MMBTU: _Range((0.5, 30), (0.01, 200)),
    _PERCENT: _Range((-2, 25), (-5, 40)),
    "thousand barrels": _Range((5e4, 5e6), (2e4, 1e7)),
    "million barrels": _Range((500, 2e4), (100, 5e4)),
    "thousand barrels a day": _Range((2e4, 2e5), (5e3, 5e5)),
}
_BY_NAME = {
    "cpi": _Range((5, 2000), (1, 5000)),
    "real_activity": _Range((-300, 300), (-500, 500)),
}
_POSITIVE = _Range((1e-3, 1e7), (1e-3, 1e7))
_SENTINELS = (-999, -9999, -99999, -999.99, -999.9)
#: A revision by this factor, or a step by the next from the nearest stored period, is no news.
_REVISION_FACTOR, _STEP_FACTOR = 5, 25
#: So few say nothing of a provider's unit.
_FEW_PERIODS = 2
_CURE = "Convert it with --scale, or give --force if it is right."
_PROVIDERS_CURE = "If it is right, download it and run `oilcast data import FILE --force`."


def is_usual_level(series: str, median: float) -> bool | None:
    """Whether a series of the catalog is found at this level. None for any other series."""
    usual = _usual_range(series)
    return None if usual is None else usual.holds_median(median)


def check_plausible(delivery: Delivery, stored: Releases) -> None:
    """A provider's single values are left to the check for misprints, which holds them back."""
    is_short = len(np.unique(delivery.releases.days)) <= _FEW_PERIODS
    if delivery.options.force or (delivery.is_from_provider and is_short):
        return
    _check_unit(delivery)
    if not delivery.is_from_provider:
        _check_range(delivery)
    if len(stored) and not delivery.options.replace:
        _check_against(stored.latest, delivery)


def out_of_range(info: SeriesInfo, values: Floats) -> Flags:
    odd = np.isin(values, _SENTINELS) | (abs(values) >= LARGEST)
    if info.is_catalogued and (usual := _usual_range(info.name)) is not None:
        odd |= (values < usual.every[0]) | (values > usual.every[1])
        odd |= (values == 0) & (info.unit == DOLLARS_PER_BARREL)
    return odd


def _usual_range(series: str) -> _Range | None:
    if series not in CATALOG:
        return None
    return _BY_NAME.get(series) or _BY_UNIT.get(CATALOG[series].unit, _POSITIVE)


def _check_unit(delivery: Delivery) -> None:
    info, values = delivery.info, delivery.releases.values
    about = f"{delivery.source}: '{info.name}'"
    if info.is_catalogued and (usual := _usual_range(info.name)) is not None:
        median = float(np.median(values))
        # A correction of one or two days may well be an extreme one.
        if not usual.holds_median(median) and (median > 0 or len(values) > 2):
            raise _other_unit(
                delivery,
                f"{about} has the unit {info.unit}, and values near {median:g} look like another "
                "unit",
                f"{_likely_unit(info.unit, median)}. {_CURE}",
            )
        if info.unit == _PERCENT:
            _check_percent(delivery, about)


def _check_range(delivery: Delivery) -> None:
    values, about = delivery.releases.values, f"{delivery.source}: '{delivery.info.name}'"
    odd = out_of_range(delivery.info, values)
    if odd.any():
        value, day = values[odd][0], to_date(delivery.releases.days[odd][0])
        raise InvalidInput(
            f"{about} cannot well be {value:g}, as on {day}. Correct it, give --missing={value:g} "
            "if it marks a missing value, or --force if it is right."
        )


def _check_percent(delivery: Delivery, about: str) -> None:
    """A cell that a spreadsheet shows as 1.5% holds 0.015."""
    releases = delivery.releases
    rates = releases.values[_RATES_WERE_HIGH.searchsorted(releases.days, "right") % 2 == 1]
    if len(rates) and abs(rates).max() < 0.25:
        raise _other_unit(
            delivery,
            f"{about} is in percent, and values near {np.median(rates):g} look like fractions",
            f" (--scale 100). {_CURE}",
        )


def _other_unit(delivery: Delivery, finding: str, options: str) -> InvalidInput:
    """A sync has none of an import's `options`."""
    return InvalidInput(
        finding + (f". {_PROVIDERS_CURE}" if delivery.is_from_provider else options)
    )


def _likely_unit(unit: str, median: float) -> str:
    if unit == DOLLARS_PER_GALLON and median > 0:
        return f": dollars a barrel (--scale 1/{GALLONS_PER_BARREL}) or cents (--scale 0.01)"
    if unit == DOLLARS_PER_BARREL and median > 0:
        in_gallons = f": dollars a gallon (--scale {GALLONS_PER_BARREL})"
        return in_gallons if median < _BY_UNIT[unit].median[0] else ": cents (--scale 0.01)"
    return ""


def _check_against(latest: Releases, delivery: Delivery) -> None:
    incoming = delivery.releases
    shared, at = find(incoming.cells, latest.cells)
    if shared.any():
        ours, theirs, limit = latest.values[at], incoming.values[shared], _REVISION_FACTOR
    else:
        gaps = abs(latest.days - incoming.days[0]), abs(latest.days - incoming.days[-1])
        end = 0 if gaps[0].min() <= gaps[1].min() else -1
        ours, theirs = latest.values[[gaps[end].argmin()]], incoming.values[[end]]
        limit = _STEP_FACTOR
    # Rates and signed series come near zero, where only many values in step show a unit.
    crosses_zero = delivery.info.unit.startswith("%") or latest.values.min() <= 0
    before, now = float(np.median(abs(ours))), float(np.median(abs(theirs)))
    if (crosses_zero and len(ours) < 10) or not (before and now):
        return
    if max(now / before, before / now) > limit and not _fits_the_rest(latest, incoming, now):
        raise _other_unit(
            delivery,
            f"{delivery.source}: values near {now:g} are {now / before:.3g} times those stored "
            f"for '{delivery.info.name}', which looks like another unit",
            f". {_CURE} If the stored ones are wrong, use --replace.",
        )


def _fits_the_rest(latest: Releases, incoming: Releases, level: float) -> bool:
    """The correction of a stored misprint is far from it, and near the values beside it."""
    rest = latest[~np.isin(latest.cells, incoming.cells)]
    if not len(rest):
        return False
    beside = abs(rest.values[abs(rest.days - incoming.days[0]).argmin()])
    return bool(level / 2 < beside < level * 2)
