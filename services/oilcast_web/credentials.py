"""Which token a request stands for: that of its header, or of its session cookie.

A cookie holds a session's id and its signature under the token, never the token itself. So it opens
nothing but these pages, and it dies with its session or its token.
"""

import base64
import hmac
import secrets

from starlette.requests import Request

from oilcast.errors import Unauthenticated
from oilcast.rpc.access import Access
from oilcast_web.sessions import Sessions

COOKIE = "oilcast_session"


class Credentials:
    def __init__(self, access: Access, sessions: Sessions) -> None:
        self._access, self._sessions = access, sessions

    @property
    def are_needed(self) -> bool:
        return not self._access.is_open

    def identify(self, request: Request) -> tuple[str, str]:
        """The token and its caller's name. Raises `Unauthenticated` as the gRPC server would."""
        header = request.headers.get("authorization")
        if header:
            token = _token_in(header)
        else:
            token, session_id = self._signed(request)
            token = token if token and self._sessions.is_open(session_id) else ""
        return token, self._caller(token)

    def sign_in(self, token: str) -> tuple[str, str]:
        """The cookie of a new session, and its caller's name."""
        name, session_id = self._caller(token), secrets.token_urlsafe()
        self._sessions.open(session_id)
        return f"{session_id}.{_sign(token, session_id)}", name

    def sign_out(self, request: Request) -> str:
        """The name of the caller whose session has ended, if the request had one."""
        token, session_id = self._signed(request)
        if not token:
            return ""
        self._sessions.close(session_id)
        return self._caller(token)

    def _signed(self, request: Request) -> tuple[str, str]:
        """The token that signed the cookie, if any did, and the session's id."""
        session_id, _, signature = request.cookies.get(COOKIE, "").partition(".")
        for token in self._access.tokens:
            if hmac.compare_digest(signature.encode(), _sign(token, session_id).encode()):
                return token, session_id
        return "", ""

    def _caller(self, token: str) -> str:
        try:
            return self._access.identify(f"Bearer {token}").name
        except Unauthenticated:
            # Its own cure is for the command's users.
            cause = "does not know this token" if token else "needs a token"
            raise Unauthenticated(
                f"This server {cause}. Send one as `Authorization: Bearer TOKEN`."
            ) from None


def _token_in(header: str) -> str:
    """A bearer token or, from a spreadsheet, the password of basic authentication."""
    scheme, _, value = header.partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""


def _sign(token: str, session_id: str) -> str:
    return hmac.new(token.encode(), f"oilcast session {session_id}".encode(), "sha256").hexdigest()
