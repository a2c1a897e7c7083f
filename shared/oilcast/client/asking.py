"""A caller's plan file and options as one plan, with the files that it names read here."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import grpc

from oilcast.client.own_models import listed, without_running
from oilcast.errors import InvalidInput, did_you_mean
from oilcast.messages.plan import Plan
from oilcast.plans.formulas.definitions import names_a_file
from oilcast.plans.plan_file import overridden, read_plan
from oilcast.plans.texts.scenarios import parse_condition
from oilcast.plans.texts.spans import written
from oilcast.plans.texts.view import reading

PlanSource = str | PathLike[str] | Plan | None


def asked_plan(
    channel: grpc.Channel, plan: PlanSource, options: Mapping[str, Any]
) -> tuple[Plan, tuple[str, ...]]:
    """Options that are None are left to the plan. Also returns notes on how files were read."""
    if unknown := sorted(options.keys() - Plan.model_fields.keys()):
        raise InvalidInput(
            f"A forecast has no option '{unknown[0]}'.{did_you_mean(unknown[0], Plan.model_fields)}"
        )
    given = {name: value for name, value in options.items() if _is_given(value)}
    if "models" in given:
        given["models"] = list(map(without_running, listed(given["models"])))
    if stated := given.get("scenario"):
        conditions = [stated] if isinstance(stated, str) else stated
        given["scenario"] = [parse_condition(x) if isinstance(x, str) else x for x in conditions]
    if plan is not None:
        base = dict(plan) if isinstance(plan, Plan) else read_plan(Path(fspath(plan)))
        given = overridden(base, given)
    asked = Plan.checked(**given)
    for text in (*asked.models, *asked.pinned_models):
        without_running(text)
    read = [_with_values(channel, text) for text in asked.given]
    if any(text != values for text, (values, _) in zip(asked.given, read, strict=True)):
        asked = asked.changed(given=[values for values, _ in read])
    return asked, tuple(note for _, notes in read for note in notes)


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, tuple | list) and not value)


def _with_values(channel: grpc.Channel, text: str) -> tuple[str, tuple[str, ...]]:
    """A server gets values, never a path. It is sent the file's bytes to read as it imports."""
    name, _, source = (part.strip() for part in text.partition("="))
    if not names_a_file(source):
        return text, ()
    from oilcast.client.data import DataClient

    with reading("given", text):
        try:
            found = DataClient(channel).read_file(Path(source).expanduser(), series=name.lower())
        except InvalidInput as error:
            cause, *advice = str(error).split(". ")
            if "--" not in "".join(advice):
                raise
            # The options that it names are those of an import.
            raise InvalidInput(
                f"{cause}. Save it as a column of periods, like 2027-01, 2027Q1 or 2027, and a "
                f"column '{name}' of plain numbers."
            ) from None
        if found.frequency.per_year > 12:
            raise InvalidInput(f"The file is {found.frequency}. Give it by month, quarter or year.")
    values = (f"{k}:{written(x)}" for k, x in zip(found.periods, found.values, strict=True))
    return f"{name}={','.join(values)}", tuple(f"{name}: {note}" for note in found.notes)
