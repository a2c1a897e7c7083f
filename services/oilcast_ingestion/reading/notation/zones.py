"""The day that a time stamp belongs to.

A day's value is often stamped with its midnight in one zone, and then written in another. London's
midnight in summer is 23:00 UTC on the day before.
"""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.days import FIRST_DATE, LAST_DATE, to_day
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, did_you_mean
from oilcast_ingestion.reading.cells import Cell, quoted
from oilcast_ingestion.reading.notation.cell_dates import SECONDS_PER_DAY, Form, time_of
from oilcast_ingestion.reading.notation.dates import Dates

#: Those whose midnights are looked for.
_MARKETS = (
    *("UTC", "Europe/London", "Europe/Berlin", "Europe/Moscow", "Asia/Dubai", "Asia/Kolkata"),
    *("Asia/Bangkok", "Asia/Singapore", "Asia/Tokyo", "Australia/Sydney"),
)
_HOUR = 3600
#: The earliest that any zone's midnight falls in UTC, and the latest that a market closes there.
_FIRST_MIDNIGHT, _LAST_CLOSE = 11 * _HOUR, 22 * _HOUR
#: From when a futures exchange trades for the next day, in Chicago's time or any east of it.
_EVENING = 17 * _HOUR


def on_local_days(dates: Dates, cells: Sequence[Cell], timezone: str) -> Dates:
    """Without a zone, a date stands as written unless the calendar shows or leaves it in doubt."""
    zone = _zone_named(timezone) if timezone else None
    may_be_timed = (c for c in set(cells) if not isinstance(c, str) or ":" in c or c.isdigit())
    times = {cell: time_of(cell) for cell in may_be_timed}
    timed = {cell: t for cell, t in times.items() if t and (t.seconds or t.offset is not None)}
    rows = np.array([row for row, cell in enumerate(cells) if cell in timed], dtype=np.int64)
    rows = rows[dates.forms[rows] < Form.MONTH]
    if not len(rows):
        return dates
    clocks = np.array([timed[cells[row]].seconds for row in rows])
    stamps = _Stamps(dates.days[rows], clocks, [timed[cells[row]].offset for row in rows])
    days, notes = dates.days.copy(), dates.notes
    if zone is not None:
        days[rows] = stamps.days_in(zone)
    elif clocks.any():
        example = f"like {quoted(cells[rows[clocks.argmax()]])}"
        days[rows], reading = stamps.days_meant(example)
        notes += (f"Stamps {example} {reading}",) if reading else ()
    return replace(dates, days=np.clip(days, 0, to_day(LAST_DATE)), notes=notes)


class _Stamps:
    """Days as written, the seconds into each, and how far each one's clock is ahead of UTC."""

    def __init__(self, days: Ints, clocks: Ints, offsets: list[int | None]) -> None:
        self._days, self._clocks, self._offsets = days, clocks, offsets
        # A time that names no zone is taken for UTC's, but only if it has to be converted.
        self._instants = days * SECONDS_PER_DAY + clocks - [offset or 0 for offset in offsets]

    def days_in(self, zone: ZoneInfo) -> Ints:
        return _local(self._instants, zone) // SECONDS_PER_DAY

    def days_meant(self, example: str) -> tuple[Ints, str]:
        """And what was assumed. Markets trade on Fridays and not on Sundays, so a shift shows."""
        days, clocks = self._days, self._clocks
        late = (clocks >= _FIRST_MIDNIGHT) & (clocks % 900 == 0)
        is_utc = all(offset == 0 for offset in self._offsets)
        may_be_converted = None not in self._offsets or clocks.max() >= _LAST_CLOSE
        are_eves = _has(days[late], SUNDAY) and not _has(days[late], FRIDAY)
        are_morrows = is_utc and _has(days, SATURDAY) and not (_has(days, MONDAY) or late.any())
        is_doubtful = are_morrows or (may_be_converted and _may_be_eves(days[late], clocks[late]))
        if are_eves or is_doubtful:
            name = self._zone_of_midnights()
            is_evening = late.any() and clocks[late].min() >= _EVENING
            if are_eves and name:
                reading = f"are midnights in the time zone {name}, and were dated there."
                return self.days_in(ZoneInfo(name)), reading
            if are_eves and is_evening:
                return days + late, "open the next day's session, and were dated on that day."
            if name or are_morrows or (is_evening and not any(self._offsets)):
                raise _doubt(example, name)
        as_written = "were dated as written. --timezone counts another zone's days."
        return days, as_written if is_utc or are_eves else ""

    def _zone_of_midnights(self) -> str:
        clocks = ((n, _local(self._instants, ZoneInfo(n)) % SECONDS_PER_DAY) for n in _MARKETS)
        return next((name for name, local in clocks if not local.any()), "")


def _doubt(example: str, zone: str) -> InvalidInput:
    midnights = f"They are midnights in {zone}. " if zone else ""
    return InvalidInput(
        f"The day of stamps {example} depends on the time zone. {midnights}Give the market's, "
        f"as in --timezone {zone or 'America/New_York'}, or --timezone UTC for the days in UTC."
    )


def _zone_named(name: str) -> ZoneInfo:
    known = {zone.lower(): zone for zone in available_timezones()}
    if (zone := known.get(name.strip().lower().replace(" ", "_"))) is None:
        raise InvalidInput(
            f"--timezone takes a name like Europe/London, not {quoted(name)}."
            f"{did_you_mean(name, known.values())}"
        )
    return ZoneInfo(zone)


def _has(days: Ints, weekday: int) -> bool:
    return bool((days % 7 == weekday).any())


def _may_be_eves(days: Ints, clocks: Ints) -> bool:
    """Whether these could be the eves of the days meant. Fridays without Sundays say not."""
    if not len(days):
        return False
    months = Frequency.MONTHLY
    if (months.last_day(months.period_of(days)) == days).all():
        return True
    if _has(days, FRIDAY) and not _has(days, SUNDAY):
        return False
    return len(np.unique(days)) >= 4 or clocks.max() >= _LAST_CLOSE


def _local(instants: Ints, zone: ZoneInfo) -> Ints:
    """Seconds since day 0, on the zone's clock."""
    start = datetime.combine(FIRST_DATE, time(), UTC)
    distinct, at = np.unique(instants, return_inverse=True)
    ahead = [(start + timedelta(seconds=s)).astimezone(zone).utcoffset() for s in distinct.tolist()]
    return instants + np.array([int(each.total_seconds()) if each else 0 for each in ahead])[at]
