"""Signing in and out, and the page for a request that is refused."""

from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode, urlsplit

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from oilcast.errors import OilcastError, Unauthenticated
from oilcast_web.credentials import COOKIE, Credentials
from oilcast_web.gate import Gate, attribute, status_of
from oilcast_web.pages.rendering import render
from oilcast_web.sessions import SESSION_SECONDS

_PATH = "/sign-in"
_NO_TOKENS = (
    "The services behind this page need a token, and this one has none to check it against. "
    "Start `oilcast serve web` with the same tokens as theirs."
)


def error_page(request: Request, error: OilcastError) -> Response:
    return render(request, "error", status_of(error), error=error)


class SigningIn:
    def __init__(self, credentials: Credentials) -> None:
        self._credentials = credentials

    def routes(self, gate: Gate) -> Iterator[Route]:
        yield Route(_PATH, self._form)
        yield gate.public_form(_PATH, self._sign_in, error_page)
        yield gate.public_form("/sign-out", self._sign_out, error_page)

    def refusal(self, request: Request, error: OilcastError) -> Response:
        """A browser with no token is led to the form. Any other caller gets it with a 401."""
        if not isinstance(error, Unauthenticated):
            return error_page(request, error)
        if not self._credentials.are_needed:
            return error_page(request, Unauthenticated(_NO_TOKENS))
        wanted = f"{request.url.path}?{request.url.query}".rstrip("?")
        if request.url.path.startswith("/api/") and "referer" in request.headers:
            # A download would leave the form on the screen, so lead back to its page.
            with suppress(ValueError):
                page = urlsplit(request.headers["referer"])
                if page.netloc == request.url.netloc:
                    wanted = f"{page.path}?{page.query}".rstrip("?")
        has_header = "authorization" in request.headers
        if "text/html" in request.headers.get("accept", "") and not has_header:
            return RedirectResponse(f"{_PATH}?{urlencode({'next': wanted})}", 303)
        return _refused(request, wanted, is_wrong=has_header)

    def _form(self, request: Request) -> Response:
        wanted = _own_address(request.query_params.get("next", "/"))
        if not self._credentials.are_needed:
            return RedirectResponse(wanted, 303)
        return render(request, "sign_in", wanted=wanted, is_wrong=False)

    def _sign_in(self, request: Request, body: bytes) -> Response:
        form = dict(parse_qsl(body.decode(errors="replace")))
        wanted = _own_address(form.get("next", "/"))
        try:
            session, caller = self._credentials.sign_in(form.get("token", "").strip())
        except Unauthenticated:
            return _refused(request, wanted, is_wrong=True)
        attribute(request, caller)
        response = RedirectResponse(wanted, 303)
        # The browser's own word for the scheme holds behind a proxy that ends TLS, too.
        secure = request.headers.get("origin", request.url.scheme).startswith("https")
        response.set_cookie(COOKIE, session, SESSION_SECONDS, secure=secure, httponly=True)
        return response

    def _sign_out(self, request: Request, _: bytes) -> Response:
        attribute(request, self._credentials.sign_out(request))
        response = RedirectResponse("/", 303)
        response.delete_cookie(COOKIE)
        return response


def _refused(request: Request, wanted: str, is_wrong: bool) -> Response:
    response = render(request, "sign_in", 401, wanted=wanted, is_wrong=is_wrong)
    response.headers["www-authenticate"] = 'Bearer realm="oilcast"'
    return response


def _own_address(wanted: str) -> str:
    """Browsers read a second slash or a backslash as another site, and drop tabs first."""
    is_own = wanted.startswith("/") and wanted[1:2] not in ("/", "\\") and wanted.isprintable()
    return wanted if is_own else "/"
