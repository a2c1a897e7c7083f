"""Puts columns on a curve, and refuses those that have no place or contradict the one given."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import MONTH_STARTS, to_date
from oilcast.calendars.expiry import Contracts
from oilcast.errors import InvalidInput
from oilcast.market.markets import exchange_of
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import quoted
from oilcast_ingestion.reading.layout.columns import Column
from oilcast_ingestion.reading.layout.tables import are_months, is_summary
from oilcast_ingestion.reading.notation.curve_labels import (
    FUEL_ROOTS,
    ROOTS,
    Contract,
    Expiry,
    Place,
    Rank,
    contract_named,
    curve_suggested,
    family_of,
)
from oilcast_ingestion.reading.notation.dates import readings
from oilcast_ingestion.reading.notation.headings import closing_rank, is_place_heading
from oilcast_ingestion.reading.series.naming import listed

#: A tenor such as the Treasury's "1.5 Month" has no place on a curve, and is left out.
_PART_MONTH = re.compile(r"\d\.\d+ ?mo.*", re.IGNORECASE)
_USUAL_RULES = [
    *(Contracts.WTI, Contracts.NYMEX_PRODUCTS, Contracts.BRENT, Contracts.NATURAL_GAS),
    *(Contracts.GASOIL, Contracts("a swap", lambda: MONTH_STARTS[1:] - 1)),
]


def given_place(options: ImportOptions) -> Place | None:
    """Where `--rank` or `--contract` puts a lone column."""
    if options.rank is not None and options.contract:
        raise InvalidInput("Give --rank or --contract, not both.")
    if not options.contract:
        return None if options.rank is None else Rank(options.rank)
    if (contract := contract_named(options.contract)) is None:
        raise InvalidInput(f"--contract takes CLZ25 or 2025-12, not {quoted(options.contract)}.")
    return contract


def is_at(column: Column, given: Place) -> bool:
    place = column.place
    if isinstance(place, Contract) and isinstance(given, Contract):
        cycle = 10 ** min(place.digits, given.digits)
        return place.month == given.month and (place.year - given.year) % cycle == 0
    return isinstance(place, Rank) and isinstance(given, Rank) and place.number == given.number


def is_curve(columns: Sequence[Column]) -> bool:
    """Dates could as well be vintages or forecast periods, so they need more to show it."""

    def shows_it(column: Column) -> bool:
        if isinstance(column.place, Contract) and not column.place.root:
            is_headed = column.key is not None and column.table.delivery_months is None
            return is_headed or closing_rank(column.labels.field) is not None
        return column.place is not None

    places = {column.place for column in columns}
    return len(places) > 1 and len(_families(columns)) < 2 and all(map(shows_it, columns))


def with_siblings(own: list[Column], columns: list[Column]) -> list[Column]:
    """A family's tickers, and the columns beside them that seem meant for the same curve."""
    curves = {family_of(column.place) for column in own if not column.code} - {""}
    if not curves:
        return own
    sheets, taken = {column.table.sheet.name for column in own}, set(own)
    texts = [{*column.key.parts, *column.key.described} for column in own if column.key]
    # In an exchange's file, its rows alone have their product's symbol.
    symbols = {*ROOTS, *FUEL_ROOTS}.intersection(*texts) if texts else set()

    def belongs(column: Column) -> bool:
        if column.source or (column.place and column.place.root):
            return False
        if column.key and not symbols <= {*column.key.parts, *column.key.described}:
            return False
        if column.key and (column.place or is_place_heading(column.key.heading)):
            return True
        return curve_suggested(column.unread_ticker) in curves

    return [c for c in columns if c in taken or (c.table.sheet.name in sheets and belongs(c))]


def on_curve(columns: list[Column], name: str) -> list[Column]:
    """Those that have a place. Any other that seems to be a part of the curve is refused."""
    placed = [column for column in columns if column.place]
    years = {c.place.year for c in placed if isinstance(c.place, Contract) and c.place.year > 9}
    for column in columns:
        if label := _unread_place(column, years):
            where = f" in {column.where(0)}" if column.key else ""
            raise InvalidInput(
                f"{quoted(label)}{where} names no rank or contract. "
                "Write it like 3, CL3, CLZ25 or 2025-12, or delete it."
            )
    headings = defaultdict(set)
    for column in placed:
        if column.key or column.labels.ticker not in ("", column.heading):
            headings[column.table, column.name].add(column.heading)
    if any(len(each) > 1 for each in headings.values()):
        choice = listed(column.heading for column in placed)
        raise InvalidInput(f"It has several columns of values. Give --column one of: {choice}.")
    if len(families := _families(placed)) > 1:
        raise InvalidInput(
            f"It has contracts of {', '.join(sorted(families))}, which are not one curve of "
            f"'{name}'. Keep one family in the file, or name it: --column {min(families)}."
        )
    if name in ("libor", "treasury_yields") and _has_contracts(placed):
        raise InvalidInput(f"'{name}' has tenors. Head its columns in months: 1, 3, 6.")
    return placed


def by_expiries(columns: list[Column]) -> list[Column]:
    """Days that head a curve's columns are the contracts' last trading days."""
    found = readings([column.heading for column in columns])
    if any(column.place for column in columns) or len({tuple(days) for days in found}) != 1:
        return columns
    return [replace(c, place=Expiry(int(day))) for c, day in zip(columns, found[0], strict=True)]


def no_place(column: Column, name: str) -> InvalidInput:
    cure = "Give --rank (1 is the front month) or --contract, as in CLZ25."
    if are_months(column.table.cells(column.table.periods)):
        cure = f"If its rows are contracts, add a column 'date' with their day. Otherwise: {cure}"
    return InvalidInput(
        f"'{name}' is a curve, and {quoted(column.name)} names no rank or contract. {cure}"
    )


def calendar_of(
    name: str, quotes: Sequence[tuple[Place | None, Ints, Floats]]
) -> tuple[Contracts, bool]:
    """The expiry rule for these contracts' days and prices, and whether it had to be assumed.

    Where neither a ticker nor the name tells, it is the first under which no price moves after
    its contract's expiry.
    """
    market = exchange_of(next(filter(None, (family_of(quote[0]) for quote in quotes)), name))
    rules = [market.contracts] if market and market.contracts else _USUAL_RULES

    def fits(rule: Contracts, place: Place | None, days: Ints, values: Floats) -> bool:
        if not isinstance(place, Contract):
            return not isinstance(place, Expiry) or place.fits(rule)
        order = days.argsort()
        return not np.diff(values[order], prepend=np.inf)[place.on(days[order], rule) < 1].any()

    rule = next((each for each in rules if all(fits(each, *quote) for quote in quotes)), rules[0])
    for place, _, _ in quotes:
        if isinstance(place, Expiry) and not place.fits(rule):
            raise InvalidInput(
                f"No contract expires on {to_date(place.day)} by {rule.title}'s calendar. Name "
                "the market in --series, or each row's delivery month in a column 'contract'."
            )
    return rule, market is None


def ranks_of(column: Column, days: Ints, calendar: Contracts, options: ImportOptions) -> Ints:
    """The column's rank on each day. A ticker or a source code must agree with the options."""
    given, own = given_place(options), column.place
    place = given or own
    if place is None or (isinstance(place, Rank) and not place.number):
        raise InvalidInput(
            f"{quoted(column.name)} is no rank or contract. The front month is rank 1: number "
            "the columns from 1."
        )
    ranks = place.on(days, calendar)
    # A bare number may only count the columns, as pandas does.
    is_count = column.key is None and not column.code and column.name.isdigit()
    if given is None or own is None or is_count or options.force:
        return ranks
    if (own.on(days, calendar) != ranks).any():
        option = "--contract" if options.contract else "--rank"
        what = f"rank {own.number}" if isinstance(own, Rank) else "a contract"
        raise InvalidInput(
            f"{quoted(column.code or column.name)} is {what}, which contradicts {option}. Leave "
            f"out {option}, or give --force if the file is mislabelled."
        )
    return ranks


def _unread_place(column: Column, years: set[int]) -> str:
    """The label that stands where a rank or a contract should, if it names none."""
    if place := column.place:
        # Among contracts of 2025, CL25 has lost its month.
        is_year = isinstance(place, Rank) and place.root and place.number in years
        return column.name if is_year else ""
    if column.unread_ticker:
        return column.unread_ticker
    if column.key:
        return (
            "" if is_summary([column.name]) or _PART_MONTH.fullmatch(column.name) else column.name
        )
    labels = column.labels
    if labels.field or not labels.heading:
        numbered = (t for t in labels.every if re.match(r"[A-Za-z]\S*\d", t) and t != labels.field)
        return next(numbered, "")
    return labels.heading if re.search(r"\d", _PART_MONTH.sub("", labels.heading)) else ""


def _has_contracts(columns: list[Column]) -> bool:
    return any(isinstance(column.place, Contract) for column in columns)


def _families(columns: Sequence[Column]) -> set[str]:
    """A root for each. Vendors differ in their root for one family."""
    places = (column.place for column in columns if column.place and column.place.root)
    return set({family_of(place) or place.root: place.root for place in places}.values())
