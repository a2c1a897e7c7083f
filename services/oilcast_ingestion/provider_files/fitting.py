"""What every publication's series go through on their way to the store."""

from collections.abc import Mapping
from dataclasses import replace

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo
from oilcast_ingestion.delivery import Delivery


def fitted(delivery: Delivery, stored: Mapping[str, SeriesInfo], today: int) -> Delivery:
    """With the stored definition, if that is of the same shape: a user may have set its lag."""
    last = int(delivery.releases.days[-1])
    # The provider's day may be one ahead of this machine's.
    if last > today + 1:
        raise InvalidInput(f"It is dated in the future, on {to_date(last)}.")
    usual = delivery.info
    info = stored.get(usual.name, usual)
    is_alike = (info.frequency, info.kind) == (usual.frequency, usual.kind)
    return replace(delivery, info=info) if is_alike else delivery
