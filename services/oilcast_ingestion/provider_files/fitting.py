"""What every publication's series go through on their way to the store."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import DOLLARS_PER_GALLON, SeriesInfo, SeriesKind
from oilcast_ingestion.delivery import Delivery

#: The pump has never cost this many dollars a gallon, nor this few cents.
_DOLLARS_OR_CENTS = 20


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


def in_dollars(delivery: Delivery) -> Delivery:
    """EIA's outlook gave the pump's prices in cents in older issues, under the same codes."""
    info, values = delivery.info, delivery.releases.values
    is_outlook = info.is_catalogued and info.kind is SeriesKind.FORECASTS
    if not is_outlook or info.unit != DOLLARS_PER_GALLON or values.min() < _DOLLARS_OR_CENTS:
        return delivery
    releases = replace(delivery.releases, values=np.round(values / 100, 10))
    notes = (*delivery.notes, "Its cents were converted to dollars.")
    return replace(delivery, releases=releases, notes=notes)
