"""What a file says of itself: whose forecast of what, from which data, and on which view."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from oilcast.messages.editions import Edition
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE, Plan
from oilcast.plans.formulas.definitions import Formulas
from oilcast.presenting import editions
from oilcast.presenting.forecasts import briefing, summary
from oilcast.table import Table

Items = Iterator[tuple[str, Any]]
#: An input with more values than this has them only in its own table.
_LISTED = 6
_ITEMS = {"assumptions": "assumption", "cases": "case", "data": "data", "why": "why"}


def about(
    reply: ForecastReply, years: ForecastReply | None, since: date | None, edition: Edition | None
) -> Table:
    """Warnings are the first notes, and stand under the title."""
    sections = briefing.sections(reply, years)
    said = [(x.kind, [each for each in x.blocks if isinstance(each, str)]) for x in sections]

    def told(*kinds: str) -> Items:
        for wanted in kinds:
            yield from ((_ITEMS[kind], x) for kind, texts in said if kind == wanted for x in texts)

    of_results = [texts for kind, texts in said if kind in ("outlook", "result")]
    items = [
        ("title", reply.title),
        *(("note", each) for each in reply.warnings),
        *(_edition(edition) if edition else ()),
        ("as_of", reply.as_of),
        *told("data"),
        *_models(reply, edition),
        ("periods", f"{reply.periods[0]} to {reply.periods[-1]}"),
        *(
            ("target" if result.kind == "target" else "formula", _result(result, texts))
            for result, texts in zip(summary.baselines(reply), of_results, strict=True)
        ),
        *(("given", each) for each in given_in_words(reply.plan)),
        *told("assumptions", "cases", "why"),
        *(("case", x) for x in (reply.plan.case if reply.plan and reply.case != BASELINE else ())),
        *(("note", each) for each in reply.notes if each not in reply.warnings),
        ("changes_since", since),
        ("snapshot_id", reply.snapshot_id),
        ("code_version", reply.code_version),
    ]
    return Table(("item", "value"), items)


def given(plan: Plan | None) -> Table:
    """Each input's value, which holds for every month of its period."""
    rows = [
        (each.name, str(span), value)
        for each in (Formulas.of(plan).given.values() if plan else ())
        for span, value in each.values or [("all", each.value)]
    ]
    return Table(("input", "period", "each_month"), rows)


def _edition(edition: Edition) -> Items:
    yield "edition", f"{editions.named(edition)}, {editions.byline(edition)}"
    if edition.note:
        yield "edition_note", edition.note


def _models(reply: ForecastReply, edition: Edition | None) -> Items:
    meant: dict[str, str] = {}
    if reply.plan is not None and reply.plan.pinned_models:
        meant = dict(zip(reply.plan.models, reply.plan.pinned_models, strict=False))
    elif edition is not None:
        meant = dict(zip(edition.models, edition.specifications, strict=False))
    for model in reply.forecasts:
        yield "model", model if meant.get(model, model) == model else f"{model} ({meant[model]})"


def _result(result: ForecastReply, sentences: list[str]) -> str:
    what = result.title.removesuffix(f", as of {result.as_of}")
    return f"{what}{'.' if result.kind == 'target' else ':'} {' '.join(sentences)}".strip()


def given_in_words(plan: Plan | None) -> Iterator[str]:
    for each in Formulas.of(plan).given.values() if plan else ():
        if each.value is not None:
            yield f"{each.name} = {each.value:,.15g} in each month"
        elif len(each.values) <= _LISTED:
            values = "; ".join(f"{x:,.15g} in each month of {span}" for span, x in each.values)
            yield f"{each.name} = {values}"
        else:
            yield f"{each.name} has {len(each.values)} values, in the table 'given'"
