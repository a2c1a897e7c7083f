"""The operator's address, and a signed POST to it in the form of Standard Webhooks."""

import base64
import hmac
import time
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from oilcast.errors import InvalidInput, Unavailable
from oilcast.runtime.settings import Settings

POST_SECONDS = 5.0
_SHORTEST_KEY = 16


@dataclass(frozen=True)
class Receiver:
    url: str = field(repr=False)
    key: bytes = field(repr=False)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        try:
            parts = urlsplit(settings.webhook_url)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable:
            raise InvalidInput("Bad setting OILCAST_WEBHOOK_URL: write it as https://host/path.")
        secret = settings.webhook_secret.get_secret_value()
        try:
            key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        except ValueError:
            key = b""
        if len(key) < _SHORTEST_KEY:
            raise InvalidInput(
                f"Set OILCAST_WEBHOOK_SECRET to {_SHORTEST_KEY} or more random bytes in base64, "
                "as `openssl rand -base64 32` prints them. The webhook is signed with it."
            )
        return cls(settings.webhook_url, key)

    def signature(self, message_id: str, timestamp: int, body: bytes) -> str:
        digest = hmac.digest(self.key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
        return f"v1,{base64.b64encode(digest).decode()}"

    def post(self, message_id: str, body: bytes) -> None:
        """Raises `Unavailable` unless the answer is 2xx. No redirect is followed, or body read."""
        import httpx

        timestamp = int(time.time())
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": self.signature(message_id, timestamp, body),
        }
        try:
            with httpx.stream(
                "POST", self.url, content=body, headers=headers, timeout=POST_SECONDS
            ) as reply:
                if not reply.is_success:
                    raise Unavailable(f"it answered {reply.status_code}")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Unavailable(f"{type(error).__name__}: {error}") from None
