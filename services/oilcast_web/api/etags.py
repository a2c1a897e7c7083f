"""ETags, so that a system which polls for a new edition downloads it only when there is one."""

import io
from hashlib import blake2b
from zipfile import ZipFile

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from oilcast_web.api.downloads import MEDIA_TYPES


def tagged(request: Request, response: Response) -> Response:
    """With its ETag or, if the caller has that already, 304 in its place."""
    if isinstance(response, StreamingResponse):
        return response
    # A file's name says which edition it is, and whether that is withdrawn.
    digest = blake2b(response.headers.get("content-disposition", "").encode(), digest_size=16)
    if is_workbook := response.media_type == MEDIA_TYPES["xlsx"]:
        with ZipFile(io.BytesIO(response.body)) as parts:
            # The others hold the time of the download.
            for name in (each for each in parts.namelist() if each.startswith("xl/")):
                digest.update(parts.read(name))
    else:
        digest.update(response.body)
    tag = f'"{digest.hexdigest()}"'
    # A copy may be kept, but never used without asking: the edition may have been withdrawn.
    headers = {"etag": "W/" * is_workbook + tag, "cache-control": "private, no-cache"}
    held = ",".join(request.headers.getlist("if-none-match")).split(",")
    if {tag, "*"} & {each.strip().removeprefix("W/") for each in held}:
        return Response(status_code=304, headers=headers)
    response.headers.update(headers)
    return response
