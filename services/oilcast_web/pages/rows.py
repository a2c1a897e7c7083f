"""The form's rows, and the options that they spell: `Brent | 2027 | 50` is `brent:2027=50`.

Texts are only cut and joined here. What they mean, and whether they are right, is the server's.
"""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from oilcast_web.api.mapping import Query
from oilcast_web.pages.address import Address

Row = dict[str, str]
Pairs = Iterator[tuple[str, str]]

SHOCKS = ("supply", "demand")
#: Each list's new row. A field is sent as `LIST.COLUMN`, once for each row.
BLANK: dict[str, Row] = {
    "assume": {"target": "", "period": "next year", "value": "", "reason": ""},
    "case": {"name": "", "target": "", "value": "", "period": ""},
    "given": {"name": "", "values": ""},
    "formula": {"name": "", "kind": "total", "text": "", "unit": ""},
    "threshold": {"subject": "", "side": "above", "level": ""},
}
#: A row is blank whatever its menus say.
_MENUS = ("target", "kind", "subject", "side")


def is_from_the_form(query: Query) -> bool:
    return any(name.partition(".")[0] in BLANK and "." in name for name, _ in query)


def joined(query: Query) -> Query:
    """What the form sent, with its rows as options. `remove` names a row, as in `case.0`."""
    removed = {value for name, value in query if name == "remove"}
    rows: dict[str, list[Row]] = {}
    for name, blank in BLANK.items():
        columns = [[x.strip() for key, x in query if key == f"{name}.{each}"] for each in blank]
        sent = (dict(zip(blank, x, strict=True)) for x in zip_longest(*columns, fillvalue=""))
        rows[name] = [
            row
            for place, row in enumerate(sent)
            if f"{name}.{place}" not in removed
            and any(x not in ("", blank[key]) for key, x in row.items() if key not in _MENUS)
        ]
    for_all = dict(query).get("reason", "").strip()
    own = [row["reason"] for row in rows["assume"]]
    # A reason that no assumption is left to take is sent as well, to be refused.
    reasons = [x or for_all for x in own] + [for_all] * (all(own) and bool(for_all))
    return [
        *(pair for pair in query if "." not in pair[0] and pair[0] not in ("remove", "reason")),
        *(("assume", _price(row)) for row in rows["assume"]),
        *(("reason", text) for text in (reasons if any(own) else [for_all])),
        *_cases(rows["case"]),
        *(("given", f"{row['name']}={row['values']}") for row in rows["given"]),
        *_formulas(rows["formula"]),
        *((row["side"], _of(row["subject"], row["level"])) for row in rows["threshold"]),
    ]


def split(address: Address[Any]) -> tuple[dict[str, list[Row]], str]:
    """Each list's rows, and the reason that is for all assumptions."""
    assumed, reasons = address.all("assume"), address.all("reason")
    own, for_all = (
        (reasons[: len(assumed)], reasons[len(assumed) :]) if reasons[1:] else ([], reasons)
    )
    rows = {
        "assume": [
            {**_price_row(text), "reason": why}
            for text, why in zip_longest(assumed, own, fillvalue="")
        ],
        "case": [row for text in address.all("case") for row in _case_rows(text)],
        "given": [_row(("name", "values"), text.partition("=")) for text in address.all("given")],
        "formula": _formula_rows(address),
        "threshold": [
            {**_row(("subject", "level"), text.rpartition(":")), "side": side}
            for side, text in address.pairs
            if side in ("above", "below")
        ],
    }
    return rows, " ".join(for_all)


def _of(subject: str, text: str) -> str:
    return f"{subject}:{text}" if subject else text


def _row(columns: tuple[str, str], parts: tuple[str, str, str]) -> Row:
    return dict(zip(columns, map(str.strip, parts[::2]), strict=True))


def _price(row: Row) -> str:
    return _of(row["target"], f"{row['period']}={row['value']}")


def _price_row(text: str) -> Row:
    place, _, value = text.partition("=")
    return {**_row(("target", "period"), place.rpartition(":")), "value": value.strip()}


def _cases(rows: list[Row]) -> Pairs:
    """Rows of one name are one case."""
    items: dict[str, list[str]] = {}
    for place, row in enumerate(rows, 1):
        months = re.sub(r"\s*months?$", "", row["period"])
        shock = f"{row['target']}={row['value']}x{months}"
        item = shock if row["target"] in SHOCKS else _price(row)
        items.setdefault(row["name"] or f"case {place}", []).append(item)
    return (("case", f"{name}:{','.join(each)}") for name, each in items.items())


def _case_rows(text: str) -> Iterator[Row]:
    name, _, rest = text.partition(":")
    for item in re.split(r",(?=[^,]*=)", rest):
        row = _price_row(item)
        if not row["target"] and (side := row["period"].lower()) in SHOCKS:
            change, _, months = row["value"].partition("x")
            period = f"{months} months" if months.isdecimal() else months
            row = {"target": side, "value": change, "period": period}
        yield {"name": name.strip(), **row}


def _formulas(rows: list[Row]) -> Pairs:
    for row in rows:
        if row["text"] or not row["unit"]:
            yield row["kind"], f"{row['name']}={row['text']}"
        if row["unit"]:
            yield "unit", f"{row['name']}={row['unit']}"


def _formula_rows(address: Address[Any]) -> list[Row]:
    rows = [
        {**_row(("name", "text"), text.partition("=")), "kind": kind, "unit": ""}
        for kind, text in address.pairs
        if kind in ("derive", "total")
    ]
    for text in address.all("unit"):
        unit = _row(("name", "unit"), text.partition("="))
        named = (x for x in rows if x["name"].lower() == unit["name"].lower() and not x["unit"])
        if (row := next(named, None)) is None:
            rows.append(BLANK["formula"] | unit)
        else:
            row["unit"] = unit["unit"]
    return rows
