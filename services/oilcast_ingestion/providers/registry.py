"""Every provider, and which of them brings which series, given the user's keys."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.market.catalog import CATALOG, LEFT_ALONE, SeriesInfo, how_to_get
from oilcast.messages.datasets import SyncResult
from oilcast.runtime.settings import Settings
from oilcast_ingestion.providers import bls, eia, fred, outlooks, public_files
from oilcast_ingestion.providers.provider import Provider

#: A series comes from the first that has it and needs no missing key.
PROVIDERS = (
    eia.API,
    eia.WORKBOOKS,
    outlooks.RECENT,
    public_files.CHART_GALLERY,
    public_files.WORLD_BANK,
    fred.API,
    bls.API,
    public_files.ECB,
    public_files.DAILY_PAGE,
)
FREE_SERIES = tuple(dict.fromkeys(name for provider in PROVIDERS for name in provider.series))


def wanted_series(
    texts: Sequence[str], archive: bool, stored: Mapping[str, SeriesInfo]
) -> list[str]:
    """Every free series if none is named."""
    asked = [_free_series(text, stored) for text in texts] or list(FREE_SERIES)
    if archive and set(outlooks.ARCHIVE.series).isdisjoint(asked):
        asked += outlooks.ARCHIVE.series
    return list(dict.fromkeys(asked))


def assign(
    wanted: Sequence[str], archive: bool, stored: Mapping[str, SeriesInfo], settings: Settings
) -> tuple[dict[Provider, list[str]], list[SyncResult]]:
    """What each provider is asked for, and why the other series are skipped."""
    asked, skipped = defaultdict(list), []
    for name in wanted:
        having = [p for p in (*[outlooks.ARCHIVE] * archive, *PROVIDERS) if name in p.series]
        usable = [provider for provider in having if provider.is_open(settings)]
        if name in stored and stored[name].namesake:
            skipped.append(_skipped(name, (usable or having)[0], LEFT_ALONE))
        elif not usable:
            reason = f"Set OILCAST_{having[0].key.upper()} to a key of your own, which is free."
            skipped.append(_skipped(name, having[0], reason))
        else:
            for provider in (usable[0], *(each for each in usable if each.is_close)):
                asked[provider].append(name)
    return asked, skipped


def _free_series(text: str, stored: Mapping[str, SeriesInfo]) -> str:
    name = text.strip().lower()
    if name in FREE_SERIES:
        return name
    if name in CATALOG or name in stored:
        raise InvalidInput(f"No free provider has '{name}'. {how_to_get(name)}")
    listed = ", ".join(each for each in FREE_SERIES if each in CATALOG)
    raise NotFound(
        f"Unknown series '{name[:80]}'.{did_you_mean(name, FREE_SERIES)} "
        f"These can be synced: {listed}, and other rates such as usd_per_gbp."
    )


def _skipped(name: str, provider: Provider, reason: str) -> SyncResult:
    return SyncResult(series=name, provider=provider.name, status="skipped", reason=reason)
