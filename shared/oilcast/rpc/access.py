"""Who is calling, and what they may call."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from hmac import compare_digest
from operator import or_

from pydantic import SecretStr

from oilcast.errors import AccessDenied, InvalidInput, Unauthenticated
from oilcast.rpc.remote import is_loopback
from oilcast.rpc.rights import RIGHTS, Right, allowing
from oilcast.runtime.settings import Settings

_NAME = r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}"


@dataclass(frozen=True)
class Caller:
    name: str
    rights: Right

    def check(self, method: str) -> None:
        needed = allowing(method)
        if not any(right in self.rights for right in needed):
            raise AccessDenied(
                f"{method.rpartition('/')[2]} needs a token that may {_spelt(needed, 'or')}. "
                f"That of '{self.name}' may only {_spelt(self.rights, 'and') or 'read'}."
            )


#: Whoever calls a server that has no token.
ANONYMOUS = Caller("anonymous", Right.WRITE)
#: Whoever holds the server's own token, as the other services do.
OPERATOR = Caller("operator", Right.WRITE)


class Access:
    """Bearer tokens with names and rights. With no token set, every caller may do everything."""

    def __init__(self, settings: Settings) -> None:
        # If a token is given twice, the later caller stands.
        self._callers = {
            **_numbered(settings.read_tokens, "reader", Right.READ),
            **_numbered(settings.write_tokens, "writer", Right.WRITE),
            **dict(map(_named, _split(settings.callers))),
            **dict.fromkeys(_split(settings.token), OPERATOR),
        }

    @property
    def is_open(self) -> bool:
        return not self._callers

    @property
    def tokens(self) -> tuple[str, ...]:
        return tuple(self._callers)

    def check_host(self, host: str, allow_anonymous: bool) -> None:
        if self.is_open and not is_loopback(host) and not allow_anonymous:
            raise InvalidInput(
                f"Listening on {host} without a token would let anyone in. "
                "Set OILCAST_TOKEN, or pass --allow-anonymous."
            )

    def identify(self, authorization: str, on_behalf_of: str = "") -> Caller:
        """Only the services' own token may say whose call it is passing on."""
        if self.is_open:
            return ANONYMOUS
        scheme, _, token = authorization.encode().partition(b" ")
        if scheme.lower() != b"bearer" or not token:
            raise Unauthenticated("This server needs a bearer token. Set OILCAST_TOKEN.")
        for known, caller in self._callers.items():
            if compare_digest(token, known.encode()):
                passed_on = caller is OPERATOR and re.fullmatch(_NAME, on_behalf_of)
                return Caller(on_behalf_of, Right.WRITE) if passed_on else caller
        raise Unauthenticated("The server does not know this token. Check OILCAST_TOKEN.")


def _spelt(rights: Iterable[Right], word: str) -> str:
    return f" {word} ".join(str(right.name).lower() for right in rights)


def _numbered(tokens: SecretStr, role: str, rights: Right) -> dict[str, Caller]:
    return {token: Caller(f"{role}-{n}", rights) for n, token in enumerate(_split(tokens), 1)}


def _named(entry: str) -> tuple[str, Caller]:
    right = f"(?:{'|'.join(RIGHTS)})"
    found = re.fullmatch(rf"({_NAME}):({right}(?:\+{right})*):(\S+)", entry)
    if found is None:
        # The entry is not quoted, because it may be a bare token.
        raise InvalidInput(
            "Bad setting OILCAST_CALLERS: write each caller as NAME:RIGHTS:TOKEN, with a name of "
            f"letters, digits and _ . @ -. Rights are joined by +, from: {', '.join(RIGHTS)}."
        )
    return found[3], Caller(found[1], reduce(or_, map(RIGHTS.__getitem__, found[2].split("+"))))


def _split(tokens: SecretStr) -> list[str]:
    return [each.strip() for each in tokens.get_secret_value().split(",") if each.strip()]
