"""What a file's series is: as stored, as in the catalog, or as its dates show."""

from calendar import SUNDAY
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, did_you_mean
from oilcast.market.catalog import CATALOG, SeriesInfo, SeriesKind
from oilcast.messages.datasets import ImportOptions
from oilcast.text import printable
from oilcast_ingestion.reading.notation.cell_dates import Form
from oilcast_ingestion.reading.notation.dates import Dates

#: The days between one period's date and the next.
_STEPS = {
    Frequency.DAILY: (1, 4),
    Frequency.WEEKLY: (5, 10),
    Frequency.MONTHLY: (25, 35),
    Frequency.QUARTERLY: (85, 95),
    Frequency.ANNUAL: (360, 370),
}
_LONG_WEEKEND = 4
#: What a date that names a whole period says of the frequency.
_WRITTEN = {
    Form.MONTH: Frequency.MONTHLY,
    Form.QUARTER: Frequency.QUARTERLY,
    Form.YEAR: Frequency.ANNUAL,
}


class AsOwnSeries(ImportOptions):
    """The options of a new series that is the user's own, though the catalog has its name."""


def definition_of(
    name: str, options: ImportOptions, stored: Mapping[str, SeriesInfo]
) -> SeriesInfo | None:
    """None for a series of the user's own that is new."""
    known = stored.get(name) or (None if isinstance(options, AsOwnSeries) else CATALOG.get(name))
    if known and known.is_catalogued:
        for option in ("frequency", "kind", "unit"):
            given, fixed = getattr(options, option), getattr(CATALOG[name], option)
            if given and given != fixed:
                raise InvalidInput(
                    f"The {option} of '{name}' is {fixed}, not {printable(given)}. Leave out "
                    f"--{option}, or name a series of your own."
                )
    return known


def with_options(info: SeriesInfo, options: ImportOptions) -> SeriesInfo:
    return replace(
        info,
        frequency=options.frequency or info.frequency,
        kind=options.kind or info.kind,
        unit=printable(options.unit) or info.unit,
        description=printable(options.description) or info.description,
        release_lag=info.release_lag if options.release_lag is None else options.release_lag,
    )


def new_series(
    name: str, kind: SeriesKind, periods: Dates, options: ImportOptions
) -> tuple[SeriesInfo, str]:
    """A series of the user's own, and a note of what was assumed."""
    frequency = options.frequency or spacing_of(periods)
    if frequency is None:
        raise InvalidInput(
            "The dates are too few or too uneven to show a frequency. Give --frequency daily, "
            "weekly, monthly, quarterly or annual."
        )
    info = with_options(SeriesInfo(name, frequency, kind=kind, namesake=name in CATALOG), options)
    note = f"It is a series of your own, of {info.frequency} {info.kind}."
    if info.kind is SeriesKind.CURVE:
        note = f"It is a curve of your own, of {info.frequency} values."
    if options.release_lag is None and info.kind is not SeriesKind.FORECASTS:
        note += " Unless a vintage or --release-lag says otherwise, a value is public at once."
    alike = (known for known in CATALOG if len(known) >= len(name))
    return info, note if info.namesake else note + did_you_mean(name, alike)


def spacing_of(periods: Dates) -> Frequency | None:
    """The frequency that most steps between the dates have."""
    written = _WRITTEN.get(Form(int(periods.forms.min())))
    if written in (Frequency.QUARTERLY, Frequency.ANNUAL):
        return written
    steps = np.diff(np.unique(periods.days))
    for frequency, (shortest, longest) in _STEPS.items():
        if len(steps) and ((steps >= shortest) & (steps <= longest)).mean() > 0.5:
            return frequency
    return written


def unfinished_day(frequency: Frequency, periods: Dates) -> int | None:
    """The day of a quote page's live row: the last, within a period that already has its row."""
    days = np.unique(periods.days)
    if frequency is Frequency.DAILY or len(days) < 3 or periods.forms.max() >= Form.MONTH:
        return None
    # A week that is dated on a Sunday starts on it.
    starts_on_sunday = frequency is Frequency.WEEKLY and days[-2] % 7 == SUNDAY
    numbers = frequency.period_of(days + starts_on_sunday)
    into_period = (days + starts_on_sunday - frequency.first_day(numbers))[:-1]
    is_regular = np.median(np.diff(numbers[:-1])) == 1 and into_period[-1] == np.median(into_period)
    return int(days[-1]) if is_regular and numbers[-1] == numbers[-2] else None


def early_last_day(frequency: Frequency, periods: Dates) -> int | None:
    """The last day, if it alone falls well before its period's end."""
    days = np.unique(periods.days)
    if frequency is Frequency.DAILY or len(days) < 3:
        return None
    to_go = frequency.last_day(frequency.period_of(days)) - days
    is_early = to_go[:-1].max() <= _LONG_WEEKEND and to_go[-1] > to_go[:-1].max() + 1
    return int(days[-1]) if is_early else None


def mismatch(frequency: Frequency, periods: Dates, is_asserted: bool) -> str | None:
    """What the dates are, if they cannot be of this frequency.

    A few scattered dates fit any. `is_asserted` also allows dates that are regularly sparser.
    """
    written = _WRITTEN.get(Form(int(periods.forms.max())))
    if written is not None and _STEPS[written] > _STEPS[frequency]:
        return written
    days, spacing = np.unique(periods.days), spacing_of(periods)
    if spacing == frequency:
        return None
    if frequency is not Frequency.DAILY and len(np.unique(frequency.period_of(days))) < len(days):
        return spacing or f"more than one a {frequency.noun}"
    if spacing is None or is_asserted or _STEPS[spacing] < _STEPS[frequency]:
        return None
    # Two dates say little, unless they are the same day of two months.
    days_into_month = days - Frequency.MONTHLY.first_day(Frequency.MONTHLY.period_of(days))
    return spacing if len(days) > 2 or not np.ptp(days_into_month) else None
