"""Puts the routes together."""

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from oilcast.errors import NotFound
from oilcast.rpc.access import Access
from oilcast.runtime.settings import Settings
from oilcast_web.api import routes as api
from oilcast_web.backend import Backend
from oilcast_web.credentials import Credentials
from oilcast_web.gate import Gate
from oilcast_web.origins import HEALTH_PATH, SameOrigin
from oilcast_web.pages import routes as pages
from oilcast_web.pages.signing_in import SigningIn, error_page
from oilcast_web.sessions import open_sessions


def build_app(settings: Settings, backend: Backend, listening_on: str) -> ASGIApp:
    app = Starlette(routes=routes(settings, backend), exception_handlers={404: _not_found})
    return SameOrigin(app, listening_on, settings.web_hosts.split(","))


def routes(settings: Settings, backend: Backend) -> list[Route]:
    credentials = Credentials(Access(settings), open_sessions(settings))
    gate = Gate(settings, backend, credentials)
    health = Route(HEALTH_PATH, lambda _: PlainTextResponse("SERVING\n"))
    signing_in = SigningIn(credentials)
    return [*pages.routes(gate, signing_in), *api.routes(gate, signing_in.refusal), health]


def _not_found(request: Request, _: Exception) -> Response:
    if request.url.path.startswith("/api/"):
        return api.refusal(request, NotFound("There is no such call. /openapi.json lists them."))
    return error_page(request, NotFound("There is no page at this address."))
