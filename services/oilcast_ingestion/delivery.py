"""One series as a file or a provider delivered it, before it meets the store."""

from dataclasses import dataclass, field

from oilcast.calendars.days import to_date
from oilcast.market.catalog import SeriesInfo
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.releases import Dating, Releases


@dataclass(frozen=True)
class Delivery:
    info: SeriesInfo
    #: Ordered, with no entry twice. Either every vintage is stated or none is.
    releases: Releases
    #: What error messages call it.
    source: str
    options: ImportOptions = field(default_factory=ImportOptions)
    skipped: int = 0
    notes: tuple[str, ...] = ()
    #: It holds only some of a curve's ranks, so replacing leaves the others.
    partial: bool = False
    #: It comes straight from the provider, whose word on a past vintage is final.
    synced: bool = False
    #: The day on which the file says that it came out. None of its values is later than that.
    published: int | None = None
    #: Its provider's decimals vary by issue, so a change within them is no revision.
    rounded: bool = False
    #: Where in the file its values were, as in "'Close' in rows 2 to 9". Empty for a sync's.
    read_from: str = ""

    @property
    def is_close(self) -> bool:
        return bool(len(self.releases) and self.releases.dating[0] == Dating.CLOSE)

    @property
    def is_from_provider(self) -> bool:
        """A close is, though it is no sync of the series' history."""
        return self.synced or self.is_close

    @property
    def summary(self) -> str:
        """How the file was read, for a person to check against it."""
        if not self.read_from:
            return ""
        info, latest = self.info, self.releases.latest

        def entry(index: int) -> str:
            day, rank = int(latest.days[index]), latest.columns[index]
            period = info.frequency.label(info.frequency.period_of(day))
            place = f" at rank or tenor {rank}" if rank else ""
            when = to_date(day) if info.is_intramonth else period
            return f"{latest.values[index]:.10g} for {when}{place}"

        span = f"from {entry(0)} to {entry(-1)}" if len(latest) > 1 else entry(0)
        unit = f" in {info.unit}" if info.unit else ""
        return f"Read {self.read_from}: {info.frequency} values{unit}, {span}."
