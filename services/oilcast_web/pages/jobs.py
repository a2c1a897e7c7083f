"""Backtests: the jobs, one's scores, and its report."""

from typing import Any

from starlette.responses import HTMLResponse, Response

from oilcast.messages.jobs import Job, JobState
from oilcast.presenting.scores.jobs import ending, job_row
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.v1.evaluation_pb2 import ListJobsRequest
from oilcast.v1.evaluation_pb2_grpc import EvaluationServiceStub
from oilcast.wire.fields import from_message
from oilcast_web.gate import Visit
from oilcast_web.pages.address import Address
from oilcast_web.pages.assets import REPORT_POLICY
from oilcast_web.pages.rendering import render

_WORDS: dict[str, Any] = {"job_row": job_row, "ending": ending}


def list_page(visit: Visit) -> Response:
    address = Address.of(ListJobsRequest, visit.query)
    reply = EvaluationServiceStub(visit.channel).ListJobs(address.request())
    jobs = [from_message(job, Job) for job in reply.jobs]
    return render(
        visit.request, "jobs", jobs=jobs, older=reply.next_page_token, address=address, **_WORDS
    )


def job_page(visit: Visit) -> Response:
    job = visit.client.jobs.get(visit.request.path_params["job_id"])
    result = visit.client.jobs.result(job.id) if job.state is JobState.SUCCEEDED else None
    card = result and Scorecard(result.backtest)
    return render(visit.request, "job", job=job, card=card, **_WORDS)


def report_page(visit: Visit) -> Response:
    page = visit.client.jobs.report(visit.request.path_params["job_id"])
    return HTMLResponse(page, headers={"content-security-policy": REPORT_POLICY})
