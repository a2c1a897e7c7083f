"""Results to standard output as a table, CSV or JSON; notes to standard error."""

import json
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oilcast.presenting.text_table import laid_out
from oilcast.table import Row, plain_cell
from oilcast.table import write_csv as write_csv
from oilcast.text import printable

if TYPE_CHECKING:
    from rich.console import Console

#: A shorter wait than this needs no spinner.
_NOTICED_SECONDS = 0.7


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the results.")]


def console(stderr: bool = False) -> "Console":
    """For progress bars. It prints text as it is: messages may hold what looks like markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def note(*lines: str) -> None:
    # Where both go to one place, a note comes after the results that it follows.
    sys.stdout.flush()
    for line in lines:
        print(printable(line), file=sys.stderr)


def print_text(text: str, bold: bool = False, hang: int = 0) -> None:
    """A paragraph, folded to the terminal's width with later lines indented by `hang`."""
    text = printable(text)
    if width := _terminal_width():
        text = fill(text, width, subsequent_indent=" " * hang, break_on_hyphens=False)
    typer.echo(typer.style(text, bold=True) if bold else text)


@contextmanager
def working(text: str) -> Iterator[None]:
    """A spinner, if somebody is watching and has to wait."""
    if not sys.stderr.isatty():
        yield
        return
    with ExitStack() as shown:
        timer = threading.Timer(
            _NOTICED_SECONDS, lambda: shown.enter_context(console(stderr=True).status(text))
        )
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def print_rows(rows: Iterable[Row], columns: Sequence[str], format: Format) -> None:
    """Print the same columns in any format. None and NaN are cells that do not apply."""
    if format is Format.CSV:
        write_csv(rows, columns, sys.stdout)
    elif format is Format.JSON:
        records = [{name: plain_cell(row.get(name)) for name in columns} for row in rows]
        print(json.dumps(records, indent=2, default=str))
    else:
        print_table(columns, [[row.get(name) for name in columns] for row in rows])


def print_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    title: str = "",
    digits: int | None = None,
    words: int | None = None,
) -> None:
    """Numbers align right, as do all but the first `words` columns. Nothing is cut off."""
    numeric = [any(isinstance(row[at], int | float) for row in rows) for at in range(len(headers))]
    numeric = numeric if words is None else [at >= words for at in range(len(headers))]
    cells = [[_shown(plain_cell(cell), digits) for cell in row] for row in rows]
    headings = ["\n".join(map(printable, header.split("\n"))) for header in headers]
    head, body = laid_out(headings, cells, numeric, _terminal_width())
    if title:
        print_text(title, bold=True)
    typer.secho(head, bold=True)
    is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
    typer.echo(body if is_unicode else body.replace("─", "-"))


def _terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def _shown(value: Any, digits: int | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if digits is None else f"{value:.{digits}f}"
    return "" if value is None else printable(str(value))
