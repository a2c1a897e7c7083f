"""The style sheet and scripts, and the policy that allows these and nothing else."""

import gzip
import hashlib
from functools import cache
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

_STATIC = Path(__file__).with_name("static")
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
#: A backtest's report is one file, with its styles and pictures inside and no script.
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)


@cache
def address(name: str) -> str:
    """It changes with the content, so that browsers may keep it for good."""
    return f"/static/{name}?v={hashlib.sha256(_files()[name].read_bytes()).hexdigest()[:12]}"


def serve(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _files():
        raise HTTPException(404)
    headers = {"cache-control": "public, max-age=31536000, immutable", "vary": "accept-encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        content, headers["content-encoding"] = _content(name, packed=True), "gzip"
    else:
        content = _content(name, packed=False)
    return Response(content, media_type=_TYPES[Path(name).suffix], headers=headers)


@cache
def _files() -> dict[str, Path]:
    return {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}


@cache
def _content(name: str, packed: bool) -> bytes:
    content = _files()[name].read_bytes()
    return gzip.compress(content, 4) if packed else content
