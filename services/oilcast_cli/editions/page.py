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
from oilcast_cli import output
from oilcast_cli.forecasting import printing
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
        changed = wording.change_of_model(edition, found.previous)
        print_text(f"{wording.since(found.previous)}: {told}. {changed}".strip(), hang=2)
    if found.hindsight is not None and (happened := found.hindsight.outcomes).labels:
        pairs = zip(happened.labels, happened.values, strict=True)
        print_text(f"What happened: {', '.join(f'{p} {x:.2f}' for p, x in pairs)}.", hang=2)
    print()


def _moves(found: PublishedForecast) -> Iterator[str]:
    model = found.edition.models[0]
    totals = [r for r in found.changes.records() if (r["model"], r["part"]) == (model, TOTAL)]
    return (f"{row['period']} {row['change']:+.2f}" for row in totals[:_PERIODS_TOLD])


def print_changes(found: PublishedForecast, format: Format) -> None:
    if found.previous is None:
        raise NoResult(f"{found.edition.id} follows no other edition, so nothing has moved.")
    changed = wording.change_of_model(found.edition, found.previous)
    output.note(*found.forecast.warnings, f"{wording.since(found.previous)}. {changed}".strip())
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
