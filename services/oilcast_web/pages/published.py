"""Published forecasts: the series of editions, one edition, and a series' record."""

from starlette.responses import RedirectResponse, Response

from oilcast.errors import InsufficientData, InvalidInput, NoResult, OilcastError
from oilcast.messages.editions import BENCHMARKS
from oilcast.plans.changes import TOTAL
from oilcast.presenting.fan import by_period
from oilcast.presenting.forecasts.outcomes import outcome_grids
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.v1.published_pb2 import GetEditionRequest, ScoreLineRequest
from oilcast_web import fetching
from oilcast_web.api.mapping import query_of
from oilcast_web.gate import Visit, status_of
from oilcast_web.hindsight import MOST_EDITIONS, Hindsight
from oilcast_web.pages import wording
from oilcast_web.pages.address import Address, query_text
from oilcast_web.pages.charts import record_chart
from oilcast_web.pages.outlook import Outlook
from oilcast_web.pages.rendering import render


def lines_page(visit: Visit) -> Response:
    return render(visit.request, "lines", lines=visit.client.published.lines())


def edition_page(visit: Visit) -> Response:
    address, name = Address.of(GetEditionRequest, visit.query), visit.request.path_params["name"]
    (line,) = visit.client.published.lines(name.partition("@")[0])
    day = address.one("in_force_on")
    # Systems get nothing when no edition is in force. A reader is shown why.
    if "@" not in name and not day and line.latest is None:
        name = next((each.id for each in (line.last, *line.drafts) if each), name)
    error: OilcastError | None = None
    try:
        request = address.request(name=name)
        request.with_hindsight = True
        found, in_brief = fetching.edition(visit.channel, request)
    except InvalidInput as refused:
        plain = GetEditionRequest(name=name, in_force_on=day, with_hindsight=True)
        (found, in_brief), error = fetching.edition(visit.channel, plain), refused
    since, reply = found.hindsight, found.forecast
    assert since is not None
    assert in_brief.hindsight is not None
    earlier: dict[str, dict[str, float]] = {}
    for row in found.changes.records():
        if (row["model"], row["part"]) == (next(iter(reply.forecasts)), TOTAL):
            earlier.setdefault(row["target"], {})[row["period"]] = row["before"]
    is_latest = found.edition.id == since.latest_id
    outcomes = {name: by_period(values) for name, values in since.by_name.items()}
    return render(
        visit.request,
        "edition",
        200 if error is None else status_of(error),
        address=address,
        error=error,
        outlook=Outlook.of(fetching.sheets_of(found, in_brief), not is_latest, earlier, outcomes),
        outcomes=[
            list(outcome_grids(each.forecast, each.hindsight.by_name))
            for each in dict.fromkeys((in_brief, found))
            if each.hindsight
        ],
        line=line,
        edition=found.edition,
        previous=found.previous,
        since=since,
        is_latest=is_latest,
        query="" if error else address.query(in_force_on=""),
        as_a_view=query_text(query_of(reply.plan)) if reply.plan and reply.plan.models else "",
    )


def record_page(visit: Visit) -> Response:
    address, name = Address.of(ScoreLineRequest, visit.query), visit.request.path_params["name"]
    (line,) = visit.client.published.lines(name)
    if not line.editions:
        return RedirectResponse(f"/published/{line.name}", 303)
    card, error = None, None
    try:
        card = Scorecard(Hindsight(visit.channel, address.request(name=name)).score)
    except (InvalidInput, InsufficientData, NoResult) as refused:
        error = refused
    history = visit.client.published.history(name, MOST_EDITIONS)
    return render(
        visit.request,
        "record",
        address=address,
        line=line,
        history=history,
        is_cut=len(history.editions) == MOST_EDITIONS,
        chart=record_chart(history, line.latest.id if line.latest else ""),
        card=card,
        benchmarks={name: wording.name(name) for name in BENCHMARKS},
        error=error,
    )
