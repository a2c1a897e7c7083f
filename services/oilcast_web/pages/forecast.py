"""The front page: a forecast made now, beside the form that asks for it."""

from functools import lru_cache

from starlette.responses import RedirectResponse, Response

from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast_web import fetching
from oilcast_web.gate import Visit, status_of
from oilcast_web.pages import rows
from oilcast_web.pages.address import Address
from oilcast_web.pages.form import Form
from oilcast_web.pages.outlook import Outlook
from oilcast_web.pages.rendering import render
from oilcast_web.pages.series import is_empty

_outlook = lru_cache(maxsize=8)(Outlook.of)


def page(visit: Visit) -> Response:
    if rows.is_from_the_form(visit.query):
        # So that the address bar has a short address, which the JSON call takes too.
        query = Address.of(GetForecastRequest, rows.joined(visit.query)).query()
        return RedirectResponse(f"/{query}", 303)
    address = Address.of(GetForecastRequest, visit.query)
    sheets, error, lasting = None, None, ""
    try:
        sheets = fetching.live(visit.channel, address.request())
    except (InvalidInput, InsufficientData, FitFailed) as refused:
        error = refused
    else:
        # The data fix the origin, unless a price was given for today.
        day = {"as_of": sheets.reply.as_of.isoformat()} if address.one("price") else {}
        lasting = address.query(snapshot_id=sheets.reply.snapshot_id, **day)
    listed = visit.client.data.summaries()
    return render(
        visit.request,
        "forecast",
        200 if error is None else status_of(error),
        address=address,
        form=Form(address, listed, sheets.reply if sheets else None, error),
        outlook=sheets and _outlook(sheets),
        is_empty=is_empty(listed),
        lasting=lasting,
    )
