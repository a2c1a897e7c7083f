"""Results as files, each under a name that says what it holds."""

import io
import re
from hashlib import blake2b

from starlette.responses import Response

from oilcast.errors import NotFound
from oilcast.messages.plan import BASELINE
from oilcast.plans.plan_file import plan_text
from oilcast.presenting.forecasts.sheets import ForecastSheets
from oilcast.table import Table, write_csv

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "toml": "application/toml",
}
_LONGEST_WORD = 40


def csv_text(table: Table) -> bytes:
    text = io.StringIO()
    write_csv(table.records(), table.columns, text)
    return text.getvalue().encode()


def plan_file(sheets: ForecastSheets) -> bytes:
    if (plan := sheets.reply.plan) is None or not plan.models:
        raise NotFound("This edition is from before plans were kept, so it has none.")
    return plan_text(plan).encode()


def name_of(sheets: ForecastSheets) -> str:
    """What no name has room for is in a digest of the plan, so that no two views share one."""
    reply, plan, question = sheets.reply, sheets.reply.plan, sheets.reply.question
    unit = reply.unit.replace("$", "USD").replace("/", " per ")[:_LONGEST_WORD]
    basis = ["real" * question.real, unit, question.frequency.value]
    if (years := sheets.years) is not None and years.question.year_start != 1:
        basis.append(f"years from month {years.question.year_start}")
    if sheets.edition is not None:
        return " ".join((sheets.edition.id, *sheets.edition.marks, *basis))
    assert plan is not None
    names = [each.name[:_LONGEST_WORD] for each in reply.results if each.case == BASELINE]
    view = {
        f"from {plan.price or 0:g}".replace(".", "_"): plan.price is not None,
        "assumed": plan.assume,
        "cases": plan.case,
        "scenario": plan.scenario,
    }
    digest = blake2b(plan.model_dump_json(exclude={"known_on"}).encode(), digest_size=3)
    stated = (word for word, is_stated in view.items() if is_stated)
    return " ".join((*names[:3], *basis, str(reply.as_of), *stated, digest.hexdigest()))


def attachment(content: bytes, name: str, suffix: str) -> Response:
    file = f"{re.sub(r'[^A-Za-z0-9_@-]+', '-', f'oilcast {name}'.strip())}.{suffix}"
    headers = {"content-disposition": f'attachment; filename="{file}"'}
    return Response(content, media_type=MEDIA_TYPES[suffix], headers=headers)
