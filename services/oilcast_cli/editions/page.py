"""What the terminal says of an edition, besides its forecast."""

from collections.abc import Iterator
from contextlib import suppress

from oilcast.calendars.periods import Frequency
from oilcast.client.client import Client
from oilcast.client.published import PublishedForecast
from oilcast.errors import InvalidInput, NoResult
from oilcast.messages.editions import Edition, Verification
from oilcast.plans.changes import TOTAL
from oilcast.presenting import editions as wording
from oilcast.presenting.figures import Figures
from oilcast.presenting.forecasts.outcomes import outcome_grids
from oilcast_cli import output
from oilcast_cli.forecasting import printing
from oilcast_cli.forecasting.page import print_blocks
from oilcast_cli.output import Format, print_text

_PERIODS_TOLD = 3


def byline(edition: Edition) -> str:
    return f"{wording.named(edition)}, {wording.byline(edition)}"


def by_year(
    client: Client, found: PublishedForecast, year_start: str | None
) -> PublishedForecast | None:
    """None for an edition that is by year already, or that cannot be."""
    if found.forecast.question.frequency is not Frequency.ANNUAL:
        with suppress(InvalidInput):
            return client.published.get(found.edition.id, frequency="annual", year_start=year_start)
    return None


def print_heading(found: PublishedForecast, in_brief: PublishedForecast) -> None:
    """`in_brief` is the same edition in its longest periods."""
    edition = found.edition
    print_text(byline(edition), bold=True)
    if edition.note:
        print_text(f"Note: {edition.note}", hang=2)
    if edition.withdrawal is not None:
        print_text(f"Withdrawn: {edition.withdrawal.reason}", hang=2)
    models = ", ".join(edition.specifications)
    print_text(
        f"Made with {models}, snapshot {edition.snapshot_id}, oilcast {edition.code_version}.",
        hang=2,
    )
    if found.previous is not None:
        moves = ", ".join(_moves(in_brief))
        told = f"{moves}. `--changes` has the parts" if moves else "they have no period in common"
        changed = wording.what_changed(edition, found.previous)
        print_text(" ".join((f"{wording.since(found.previous)}: {told}.", *changed)), hang=2)
    print()


def print_outcomes(found: PublishedForecast) -> None:
    if found.hindsight and (grids := list(outcome_grids(found.forecast, found.hindsight.by_name))):
        print()
        print_blocks(grids)


def _moves(found: PublishedForecast) -> Iterator[str]:
    """Of the first result's first model that the earlier edition has too."""
    forecast, written = found.forecast, Figures.of(found.forecast)
    rows = [
        x for x in found.changes.records() if (x["target"], x["part"]) == (forecast.name, TOTAL)
    ]
    totals = [row for row in rows if row["model"] == rows[0]["model"]][:_PERIODS_TOLD]
    unit = f" {written.unit}" * (written.scale != 1)
    return (f"{row['period']} {written.change(row['change'])}{unit}" for row in totals)


def print_changes(found: PublishedForecast, format: Format) -> None:
    if found.previous is None:
        raise NoResult(f"{found.edition.id} follows no other edition, so nothing has moved.")
    changed = wording.what_changed(found.edition, found.previous)
    output.note(*found.forecast.warnings, " ".join((f"{wording.since(found.previous)}.", *changed)))
    printing.print_changes(found.forecast, found.changes, str(found.previous.as_of), format)


def print_verification(found: Verification, format: Format) -> None:
    edition = found.edition
    output.note(*edition.warnings)
    if format is not Format.TABLE:
        row = {
            "id": edition.id,
            "verified": found.verified,
            "largest_difference": found.largest_difference,
            "snapshot_id": edition.snapshot_id,
            "published_with": edition.code_version,
            "computed_with": found.code_version,
        }
        output.print_rows([row], list(row), format)
        output.note(*found.differences)
        return
    outcome = "verified: its numbers come" if found.verified else "NOT verified: it does not come"
    print_text(
        f"{edition.id} is {outcome} out the same from snapshot {edition.snapshot_id}, with oilcast "
        f"{found.code_version}."
    )
    for difference in found.differences:
        print_text(f"- {difference}", hang=2)
