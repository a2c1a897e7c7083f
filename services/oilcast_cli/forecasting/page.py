"""A forecast's briefing, drawn in a terminal."""

from collections.abc import Iterable

from oilcast.messages.forecast_reply import ForecastReply
from oilcast.presenting.forecasts import briefing
from oilcast.presenting.forecasts.grids import Grid
from oilcast_cli.output import note, print_table, print_text


def print_briefing(reply: ForecastReply, years: ForecastReply | None = None) -> None:
    for index, section in enumerate(briefing.sections(reply, years)):
        if index:
            print()
        if section.title:
            print_text(section.title, bold=True)
        print_blocks(section.blocks)
    shown, routine = briefing.notes(reply)
    note(*shown)
    if routine:
        note(f"`--show notes` has {len(routine)} more {'note' if len(routine) == 1 else 'notes'}.")


def print_blocks(blocks: Iterable[str | Grid]) -> None:
    """A table has an empty line on either side."""
    before: str | Grid | None = None
    for block in blocks:
        if before is not None and (isinstance(block, Grid) or isinstance(before, Grid)):
            print()
        if isinstance(before := block, str):
            print_text(before, hang=2)
            continue
        print_table(before.headings, before.rows, before.title, words=before.words)
        if before.footnote:
            print_text(before.footnote)
