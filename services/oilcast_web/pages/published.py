"""Published forecasts: the lines, one edition, and a line's record."""

from urllib.parse import urlencode

from starlette.responses import Response

from oilcast.errors import InsufficientData, InvalidInput, NoResult
from oilcast.messages.editions import BENCHMARKS
from oilcast.plans.changes import TOTAL
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.v1.published_pb2 import GetEditionRequest, ScoreLineRequest
from oilcast_web.api.mapping import read_request
from oilcast_web.briefing import EditionBriefing
from oilcast_web.gate import Visit
from oilcast_web.hindsight import MOST_EDITIONS, Hindsight
from oilcast_web.pages import charts, wording
from oilcast_web.pages.outlook import Outlook
from oilcast_web.pages.rendering import render


def lines_page(visit: Visit) -> Response:
    return render(visit.request, "lines", lines=visit.client.published.lines())


def edition_page(visit: Visit) -> Response:
    request = read_request(GetEditionRequest, visit.parameters)
    request.with_hindsight = True
    if "@" not in request.name and not request.in_force_on:
        # Systems get nothing when no edition is in force. A reader is shown why.
        (line,) = visit.client.published.lines(request.name)
        if line.latest is None and (shown := line.last or next(iter(line.drafts), None)):
            request.name = shown.id
    briefing = EditionBriefing(visit.channel, request)
    published, model = briefing.published, next(iter(briefing.path.forecasts))
    earlier = {
        row["period"]: row["before"]
        for row in published.changes.records()
        if (row["model"], row["part"]) == (model, TOTAL)
    }
    edition, since = published.edition, published.hindsight
    assert since is not None
    periods = [pair for pair in visit.query if pair[0] in ("frequency", "year_start")]
    return render(
        visit.request,
        "edition",
        outlook=Outlook(briefing, earlier, charts.by_period(since.outcomes)),
        edition=edition,
        previous=published.previous,
        since=since,
        is_latest=edition.id == since.latest_id,
        query=urlencode(periods),
    )


def record_page(visit: Visit) -> Response:
    request = read_request(ScoreLineRequest, visit.parameters)
    hindsight = Hindsight(visit.channel, request)
    history = hindsight.history
    try:
        card, error = Scorecard(hindsight.score), None
    except (InvalidInput, InsufficientData, NoResult) as refused:
        card, error = None, refused
    return render(
        visit.request,
        "record",
        history=history,
        is_cut=len(history.editions) == MOST_EDITIONS,
        chart=charts.hindsight(history, hindsight.latest_id),
        card=card,
        frequency=dict(visit.query).get("frequency", ""),
        benchmarks={name: wording.name(name) for name in BENCHMARKS},
        asked=request,
        error=error,
        query=urlencode(visit.query),
    )
