"""The pages' addresses."""

from collections.abc import Iterator

from starlette.routing import Route

from oilcast_web.gate import Gate, in_turn
from oilcast_web.pages import assets, forecast, jobs, published, series
from oilcast_web.pages.signing_in import SigningIn

PAGES = {
    "/": forecast.page,
    "/published": published.lines_page,
    "/published/{name}": published.edition_page,
    "/published/{name}/record": in_turn(published.record_page),
    "/jobs": jobs.list_page,
    "/jobs/{job_id}": in_turn(jobs.job_page),
    "/jobs/{job_id}/report": in_turn(jobs.report_page),
    "/data": series.page,
}


def routes(gate: Gate, signing_in: SigningIn) -> Iterator[Route]:
    for path, page in PAGES.items():
        yield gate.route(path, page, signing_in.refusal)
    yield from signing_in.routes(gate)
    yield Route("/static/{name}", assets.serve)
