"""Fills the templates. Jinja escapes every name and message."""

from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse

from oilcast.presenting import editions
from oilcast.presenting.forecasts import briefing
from oilcast_web.credentials import COOKIE
from oilcast_web.pages import assets, controls, rows, wording


def render(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    frame = {"here": request.url.path, "has_session": COOKIE in request.cookies}
    page = _templates().get_template(f"{template}.html").render(**frame, **context)
    return HTMLResponse(page, status, {"content-security-policy": assets.PAGE_POLICY})


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("oilcast_web.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(wording.FILTERS, with_controls=controls.with_controls)
    templates.filters.update(segment=lambda text: quote(text, safe="@"))
    templates.globals.update(assets=assets, of_editions=editions, zip=zip, blank_rows=rows.BLANK)
    templates.globals.update(notes_of=briefing.notes, data_day=briefing.data_day)
    templates.globals.update(frequencies=controls.FREQUENCIES, months=controls.MONTHS)
    return templates
