"""Makes one delivery of a series' columns, and refuses what contradicts itself or the calendar."""

from calendar import FRIDAY, MONDAY
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from oilcast.arrays import Flags, Ints
from oilcast.calendars.days import to_date
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo, SeriesKind
from oilcast.messages.datasets import MAX_RANK, ImportOptions
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.merging import same_values
from oilcast_ingestion.reading.cells import quoted
from oilcast_ingestion.reading.notation.cell_dates import Form, date_in
from oilcast_ingestion.reading.notation.curve_labels import Rank
from oilcast_ingestion.reading.notation.dates import Dates
from oilcast_ingestion.reading.notation.headings import is_fiscal
from oilcast_ingestion.reading.series.choosing import Choice
from oilcast_ingestion.reading.series.curve_columns import calendar_of, given_place, ranks_of
from oilcast_ingestion.reading.series.definition import (
    definition_of,
    early_last_day,
    mismatch,
    new_series,
    spacing_of,
    unfinished_day,
    with_options,
)
from oilcast_ingestion.reading.series.extraction import Extraction, Run
from oilcast_ingestion.reading.series.naming import listed, plain_names
from oilcast_ingestion.reading.series.quantile_columns import percent_of
from oilcast_ingestion.reading.series.unit_checks import with_unit
from oilcast_ingestion.releases import Releases

#: How far ahead a forecast with a two-digit year may lie.
_FORECAST_YEARS = 30
_LAST_STARTING_DAY = 20


class Assembly:
    def __init__(
        self, choice: Choice, options: ImportOptions, stored: Mapping[str, SeriesInfo], today: int
    ) -> None:
        name, columns, kind = choice.series, choice.columns, choice.kind
        self._name, self._options, self._today = name, options, today
        self._is_stored = choice.is_stored
        known = definition_of(name, options, stored)
        has_vintages = bool(options.vintage) or any(c.table.vintages is not None for c in columns)
        may_lie_ahead = kind is SeriesKind.FORECASTS or (kind is None and has_vintages)
        may_lie_ahead |= not choice.is_stored
        last_year = to_date(today).year + (_FORECAST_YEARS if may_lie_ahead else 1)
        frequency = options.frequency or (known.frequency if known else None)
        catalogued = name if known and known.is_catalogued else ""
        self._read = Extraction(
            catalogued, options, last_year, kind is not SeriesKind.CURVE, frequency
        )
        self._read.notes += choice.notes
        self._runs = self._read.runs(columns)
        if not self._runs:
            raise InvalidInput(
                f"It has no values under {quoted(columns[0].name)}. Download it again, or choose "
                "another --column, or the --rows of its own table."
            )
        self._info = with_options(known, options) if known else self._new_series(kind)
        if choice.is_stored:
            self._skip_unfinished_periods()
        self._keep_fitting_runs()
        self._info = with_unit(self._info, self._runs, options)
        #: The month in which the file's years begin.
        self.year_start = 1
        self._check_periods_are_the_calendars()

    def delivery(self, source: str) -> Delivery:
        is_curve = self._info.kind is SeriesKind.CURVE
        calendar = self._calendar() if is_curve else None
        parts = [self._releases(run, calendar) for run in self._runs]
        if len({int(part.dating[0]) for part in parts}) > 1:
            raise InvalidInput("Only some of its sheets have vintages. Give --sheet.")
        releases = Releases.joined(*parts)
        kept = np.arange(len(releases))
        if is_curve:
            kept = kept[self._still_trading(releases)]
        releases = releases[self._without_repeats(releases, kept)]
        self._note_weekends(releases)
        is_partial = is_curve and (len(self._runs) == 1 or bool(self._runs[0].column.code))
        return Delivery(
            self._info,
            releases,
            source,
            self._options,
            self._read.skipped,
            tuple(dict.fromkeys(self._read.notes)),
            is_partial,
            read_from=self._read_from(),
        )

    def _new_series(self, kind: SeriesKind | None) -> SeriesInfo:
        periods = _joined([run.periods for run in self._runs])
        if kind is None:
            headed = all(date_in(run.column.heading) for run in self._runs)
            if headed and spacing_of(periods) == "daily":
                raise InvalidInput(
                    "Its headings could be contracts or vintages. Give --kind curve or values."
                )
            stated = [(run.periods.days, self._stated_vintages(run)) for run in self._runs]
            is_ahead = any(known is not None and (days > known).any() for days, known in stated)
            kind = SeriesKind.FORECASTS if is_ahead else SeriesKind.VALUES
        info, note = new_series(self._name, kind, periods, self._options)
        if self._is_stored:
            self._read.notes.append(note)
        elif periods.forms.min() == Form.MONTH and not self._options.frequency:
            # Cargoes in March, June and September are not those of three quarters.
            info = replace(info, frequency=Frequency.MONTHLY)
        return info

    def _skip_unfinished_periods(self) -> None:
        for number, run in enumerate(self._runs):
            if run.vintages is None and (day := unfinished_day(self._info.frequency, run.periods)):
                is_live = run.periods.days == day
                self._runs[number] = run[~is_live]
                self._read.skipped += int(is_live.sum())
                self._read.notes.append(
                    f"The last row, of {to_date(day)}, was left out: it is a price within a "
                    f"{self._info.frequency.noun} that has its row already, and may be unfinished."
                )
            elif day := early_last_day(self._info.frequency, run.periods):
                self._read.notes.append(
                    f"The last row, of {to_date(day)}, is early in its "
                    f"{self._info.frequency.noun}, which may be unfinished. It was kept."
                )

    def _keep_fitting_runs(self) -> None:
        """A workbook may hold one series at several frequencies, a sheet each."""
        frequency, is_asserted = self._info.frequency, self._options.frequency is not None
        is_asserted |= not self._is_stored
        is_asserted |= self._info.kind is SeriesKind.FORECASTS
        found = {
            table: mismatch(
                frequency,
                _joined([run.periods for run in self._runs if run.column.table is table]),
                is_asserted,
            )
            for table in dict.fromkeys(run.column.table for run in self._runs)
        }
        self._runs = [run for run in self._runs if found[run.column.table] is None]
        for table, spacing in found.items():
            if spacing and not self._runs:
                raise InvalidInput(
                    f"Wrong frequency: '{self._name}' is {frequency}, and these dates are "
                    f"{spacing}. Get the {frequency} file, or give --series another name to keep "
                    "this one as a series of your own."
                )
            if spacing:
                where = f"sheet {quoted(table.sheet.name)}" if table.sheet.name else "the file"
                self._read.notes.append(f"A table in {where} is {spacing}, and was left out.")

    def _calendar(self) -> Contracts:
        given = given_place(self._options)
        quotes = [(given or run.column.place, run.periods.days, run.values) for run in self._runs]
        calendar, is_assumed = calendar_of(self._name, quotes)
        has_contracts = any(place and not isinstance(place, Rank) for place, _, _ in quotes)
        if has_contracts and not self._info.is_catalogued:
            how = "were assumed to follow" if is_assumed else "were ranked by"
            self._read.notes.append(f"The contracts {how} {calendar.title}'s expiry calendar.")
        return calendar

    def _read_from(self) -> str:
        first, table = self._runs[0].column, self._runs[0].column.table
        names = listed((run.column.code or run.column.name for run in self._runs), 3)
        if len(self._runs) == 1 and not (first.code or first.key):
            asked = "" if percent_of(first) else self._options.column
            names = quoted(asked or plain_names([first])[first])
        sheet, heading = table.sheet, table.heading(table.periods)
        places = sorted(sheet.places[row] for row in table.rows)
        rows = f"{sheet.noun}s {places[0]} to {places[-1]}"
        is_telling = len(table.date_columns) > 1 and heading
        if first.key and first.heading:
            names = f"{quoted(first.heading)} of {names}"
        dates = f", dated by {quoted(heading)}," if is_telling else ""
        return f"{names}{dates} in {rows}" + (
            f" of sheet {quoted(sheet.name)}" if sheet.name else ""
        )

    def _check_periods_are_the_calendars(self) -> None:
        """Only those can be stored. A fiscal year counts as the year in which it ends."""
        frequency, run = self._info.frequency, self._runs[0]
        # An early day of a month starts its period, and a late one ends it.
        day = to_date(run.periods.days[-1])
        month = day.month
        is_end = day.day > _LAST_STARTING_DAY
        is_odd = {
            Frequency.ANNUAL: month != 12 and (month != 1 or is_end),
            Frequency.QUARTERLY: month % 3 == 2 or (month % 3 == 1 and is_end),
        }
        heading = run.column.table.heading(run.column.table.periods)
        is_headed = frequency is Frequency.ANNUAL and is_fiscal(heading) and month != 12
        is_told = self._options.year_start or self._options.year_end
        if not (is_odd.get(frequency) or (is_headed and not is_told)):
            return
        last = to_date(run.periods.ends[-1])
        label = frequency.label(frequency.period_of(int(run.periods.ends[-1])))
        if run.periods.forms[-1] == Form.YEAR and month > 1:
            self.year_start = month
            note = f"Each year is stored as the calendar year in which it ends: to {last}, {label}."
            self._read.notes += [note] * self._is_stored
            return
        cure = " If they are fiscal, give --year-start or --year-end with their month."
        cure *= frequency is Frequency.ANNUAL
        if cure and not self._is_stored:
            raise InvalidInput(f"Its years may not be calendar years.{cure}")
        self._read.notes.append(
            f"Calendar {frequency.noun}s were assumed, so the last row counts as {label}.{cure}"
        )

    def _releases(self, run: Run, calendar: Contracts | None) -> Releases:
        info, days = self._info, run.periods.days
        if info.frequency is Frequency.WEEKLY:
            _refuse_split_weeks(run)
        if not info.is_intramonth:
            days = info.frequency.first_day(info.frequency.period_of(run.periods.ends))
        ranks = ranks_of(run.column, days, calendar, self._options) if calendar else 0
        releases = Releases.undated(days, run.values, ranks)
        vintages = self._stated_vintages(run)
        if info.kind is SeriesKind.FORECASTS:
            if vintages is None:
                raise InvalidInput(
                    f"'{info.name}' holds forecasts, which need the day on which they were made. "
                    "Give --vintage DATE, or add a column 'vintage'."
                )
            return releases.dated(vintages)
        cure = (
            "Correct it or, if these are forecasts, give --kind forecasts and a name of your own."
        )
        # The sender's day may be one ahead of this machine's.
        _refuse(run, (days > self._today + 1) & self._is_stored, f"is dated in the future. {cure}")
        if vintages is None:
            return releases
        _refuse(run, (days > vintages) & self._is_stored, f"is dated after its vintage. {cure}")
        return releases.dated(vintages)

    def _stated_vintages(self, run: Run) -> Ints | None:
        """A month stands for its last day, or for today while it lasts."""
        if self._options.vintage:
            if (
                run.vintages is not None and np.ptp(run.vintages.days)
            ) or self._has_many_vintages():
                raise InvalidInput("It dates its own vintages. Leave out --vintage.")
            first, last = parse_span(self._options.vintage)
            starts, ends = np.full(len(run.values), first), np.full(len(run.values), last)
        elif run.vintages is not None:
            starts, ends = run.vintages.days, run.vintages.ends
        else:
            return None
        _refuse(run, starts > self._today + 1, "has a vintage in the future. Correct the vintage.")
        return np.minimum(ends, np.maximum(starts, self._today))

    def _has_many_vintages(self) -> bool:
        return len({int(run.vintages.days[0]) for run in self._runs if run.vintages}) > 1

    def _still_trading(self, releases: Releases) -> Flags:
        if releases.columns.max() > MAX_RANK:
            raise InvalidInput(f"A contract is over {MAX_RANK} months away. Check its year.")
        trading = releases.columns >= 1
        if not trading.any():
            raise InvalidInput("Every price is dated after its contract expired. Check the years.")
        if expired := int((~trading).sum()):
            self._read.skipped += expired
            self._read.notes.append(f"Prices after their contract expired were skipped: {expired}.")
        return trading

    def _without_repeats(self, releases: Releases, kept: Ints) -> Ints:
        """The entries in order, each once."""
        order = kept[releases.keys[kept].argsort(kind="stable")]
        values = releases.values[order]
        repeats = np.diff(releases.keys[order], prepend=-1) == 0
        conflicts = np.flatnonzero(repeats & ~same_values(values, np.roll(values, 1)))
        if len(conflicts):
            one, other = order[conflicts[0] - 1], order[conflicts[0]]
            raise InvalidInput(
                f"Conflicting duplicates: {to_date(releases.days[one])} is "
                f"{releases.values[one]:.10g} in {self._where(one)} and "
                f"{releases.values[other]:.10g} in {self._where(other)}. Delete one, choose with "
                "--column, --rows or --dates, or date them in a column 'vintage' if one revises "
                "the other."
            )
        self._read.skipped += int(repeats.sum())
        return order[~repeats]

    def _where(self, entry: int) -> str:
        for run in self._runs:
            if entry < len(run.values):
                break
            entry -= len(run.values)
        return run.where(entry)

    def _note_weekends(self, releases: Releases) -> None:
        is_traded = self._info.frequency is Frequency.DAILY and self._info.unit.startswith("$")
        if is_traded and (count := len(np.unique(releases.days[releases.days % 7 > FRIDAY]))):
            self._read.notes.append(f"Days that fall on a weekend, and were kept: {count}.")
        is_weekly = self._info.frequency is Frequency.WEEKLY and self._info.is_catalogued
        dated, weekday = (MONDAY, "Mondays") if "retail" in self._name else (FRIDAY, "Fridays")
        if is_weekly and (releases.days % 7 != dated).any():
            self._read.notes.append(
                f"Its release lag counts from {weekday}, and not all dates are."
            )


def _joined(parts: Sequence[Dates]) -> Dates:
    return Dates(np.concatenate([p.days for p in parts]), np.concatenate([p.forms for p in parts]))


def _refuse(run: Run, wrong: Flags, problem: str) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        day = to_date(run.periods.days[first])
        raise InvalidInput(f"The value for {day} in {run.where(first)} {problem}")


def _refuse_split_weeks(run: Run) -> None:
    days = np.unique(run.periods.days)
    later = days[1:][np.diff(days // 7) == 0]
    _refuse(run, np.isin(run.periods.days, later), "is the second of its week. Delete one of them.")
