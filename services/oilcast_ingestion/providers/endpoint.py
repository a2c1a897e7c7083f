"""Calls to one provider: paced, retried, bounded in size, and never revealing the key."""

import json
import logging
import re
from collections.abc import Callable, Mapping
from http import HTTPStatus
from threading import Lock
from time import monotonic, sleep
from typing import Any, TypeVar
from urllib.parse import quote_plus

import httpx
import tenacity

from oilcast.errors import Unavailable
from oilcast.messages.datasets import MAX_FILE_BYTES
from oilcast_ingestion.reading.formats.workbooks import is_workbook

Parsed = TypeVar("Parsed")

ATTEMPTS = 5
#: A provider that has not answered yet is tried no longer than this: there may be no network.
_FIRST_CONTACT_SECONDS, _FIRST_CONTACT_ATTEMPTS = 1, 2
#: So many calls that fail on every attempt, with no success between, show that it is down.
_FAILURES_IN_A_ROW = 3
_LONGEST_WAIT_SECONDS, _LONGEST_REPLY_SECONDS = 120, 300
_BACKOFF = tenacity.wait_exponential() + tenacity.wait_random(0, 0.5)
#: Without a Retry-After, these longer waits together outlast a limit that is counted by the minute.
_RATE_LIMIT_FACTOR = 4
_KEY_IN_URL = re.compile(r"(api_key=)[^&\s\"']+")


class Refused(Unavailable):
    """The provider will give the same answer if asked again."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Transient(Exception):
    """Asking again may work."""

    def __init__(self, problem: str, status: int = 0, retry_after: str = "") -> None:
        super().__init__(problem)
        self.status = status
        self.retry_after_seconds = int(retry_after) if retry_after.isdecimal() else None


class _Unreachable(Transient):
    """If it lasts, the provider's other files will fare no better."""


def _without_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = _KEY_IN_URL.sub(r"\1***", record.getMessage()), None
    return True


# Both providers take the key in the URL, which httpx logs.
logging.getLogger("httpx").addFilter(_without_key)


class Endpoint:
    """Up to `connections` threads may call it at once."""

    def __init__(
        self,
        client: httpx.Client,
        name: str,
        url: str,
        calls_a_second: float,
        key: str = "",
        connections: int = 1,
    ) -> None:
        self.name, self.url, self.connections = name, url, connections
        self._client, self._key = client, key
        self._interval, self._next_call, self._pacing = 1 / calls_a_second, 0.0, Lock()
        self.has_connected = self.is_misaddressed = False
        self._failures_in_a_row = 0
        #: Why it is no use calling again during this sync.
        self._given_up = ""

    def json(self, path: str, parameters: Mapping[str, str | int]) -> dict[str, Any]:
        return self.get(path, {**parameters, "api_key": self._key}, _json_object)

    def post(self, question: Mapping[str, Any]) -> dict[str, Any]:
        return self._retried(lambda: _json_object(self._body("POST", self.url, json=question)))

    def get(
        self, path: str, parameters: Mapping[str, str | int], parse: Callable[[bytes], Parsed]
    ) -> Parsed:
        """`path` lies under the address, or is a whole URL, or is empty for the address itself.

        `parse` raises `Transient` for a body that is not what was asked for.
        """
        url = f"{self.url.rstrip('/')}/{path}" if path and "://" not in path else path or self.url
        return self._retried(lambda: parse(self._body("GET", url, params=parameters or None)))

    def redacted(self, text: str) -> str:
        for form in (self._key, quote_plus(self._key)) if self._key else ():
            text = text.replace(form, "***")
        return text

    def _retried(self, call: Callable[[], Parsed]) -> Parsed:
        if self._given_up:
            raise Unavailable(self._given_up)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(Transient),
            stop=self._is_hopeless,
            wait=_seconds_to_wait,
            sleep=sleep,
            reraise=True,
        )
        try:
            parsed = retrying(call)
        except Transient as error:
            message = self.redacted(f"{self.name} {error}. Try again later.")
            self._failures_in_a_row += 1
            if (
                isinstance(error, _Unreachable)
                or error.status == HTTPStatus.TOO_MANY_REQUESTS
                or self._failures_in_a_row >= _FAILURES_IN_A_ROW
            ):
                self._given_up = message
        else:
            self._failures_in_a_row = 0
            return parsed
        raise Unavailable(message)

    def _is_hopeless(self, state: tenacity.RetryCallState) -> bool:
        if not self.has_connected:
            is_slow = (state.seconds_since_start or 0) > _FIRST_CONTACT_SECONDS
            return is_slow or state.attempt_number >= _FIRST_CONTACT_ATTEMPTS
        asked = _error_of(state).retry_after_seconds or 0
        return state.attempt_number >= ATTEMPTS or asked > _LONGEST_WAIT_SECONDS

    def _body(self, method: str, url: str, **request: Any) -> bytes:
        with self._pacing:
            sleep(max(self._next_call - monotonic(), 0))
            self._next_call = monotonic() + self._interval
        try:
            watched = {"trace": self._note_connection}
            with self._client.stream(method, url, extensions=watched, **request) as reply:
                body = self._read(reply)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            self.is_misaddressed = True
            raise Unavailable(f"{self.name} has no valid URL in the settings.") from None
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise _Unreachable(f"cannot be reached ({error})") from None
        except httpx.TimeoutException:
            raise _Unreachable("did not answer in time") from None
        except httpx.HTTPError as error:
            raise Transient(f"broke off its reply ({type(error).__name__})") from None
        if not reply.is_success:
            raise self._failure(reply, body)
        if not body.strip():
            raise Transient("sent an empty reply")
        return body

    def _note_connection(self, event: str, details: Mapping[str, Any]) -> None:
        # Opening a tunnel reaches only the proxy.
        if event.endswith("send_request_headers.started"):
            self.has_connected |= details["request"].method != b"CONNECT"

    def _read(self, reply: httpx.Response) -> bytes:
        body, give_up = bytearray(), monotonic() + _LONGEST_REPLY_SECONDS
        for chunk in reply.iter_bytes():
            body += chunk
            if len(body) > MAX_FILE_BYTES or monotonic() > give_up:
                raise Unavailable(
                    f"{self.name}'s reply is over the limit of {MAX_FILE_BYTES >> 20} MiB or "
                    f"{_LONGEST_REPLY_SECONDS} s."
                )
        return bytes(body)

    def _failure(self, reply: httpx.Response, body: bytes) -> Exception:
        status, reason = _stated_error(body, reply.status_code)
        reason = self.redacted(reason)[:200].rstrip(". ")
        problem = f"answered {status}" + (f": {reason}" if reason else "")
        if status >= 500 or status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS):
            return Transient(problem, status, reply.headers.get("retry-after", ""))
        message = f"{self.name} {problem}."
        if self._key and (status in (401, 403) or "api_key" in reason):
            message = self._given_up = f"{message} Check OILCAST_{self.name}_API_KEY."
        return Refused(message, status)


def only_workbook(body: bytes) -> bytes:
    if not is_workbook(body):
        raise Transient("sent a web page or other text in place of a workbook")
    return body


def not_a_page(body: bytes) -> bytes:
    if body.lstrip().startswith(b"<"):
        raise Transient("sent a web page in place of data")
    return body


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(not_a_page(body))
    except (ValueError, RecursionError):
        parsed = None
    if not isinstance(parsed, dict):
        raise Transient("sent broken JSON in place of data")
    return parsed


def _stated_error(body: bytes, status: int) -> tuple[int, str]:
    """The status and reason in an error's body. EIA sends some 404s as 500s."""
    try:
        stated = _json_object(body)
    except Transient:
        return status, ""
    error = stated.get("error", stated.get("error_message", ""))
    reason = error.get("message", "") if isinstance(error, dict) else error
    code = stated.get("code")
    return code if isinstance(code, int) and code >= 400 else status, " ".join(str(reason).split())


def _error_of(state: tenacity.RetryCallState) -> Transient:
    error = state.outcome and state.outcome.exception()
    assert isinstance(error, Transient)
    return error


def _seconds_to_wait(state: tenacity.RetryCallState) -> float:
    error = _error_of(state)
    if error.retry_after_seconds is not None:
        return error.retry_after_seconds
    is_limited = error.status == HTTPStatus.TOO_MANY_REQUESTS
    return _BACKOFF(state) * (_RATE_LIMIT_FACTOR if is_limited else 1)
