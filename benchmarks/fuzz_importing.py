"""`python -m benchmarks.fuzz_importing [--minutes 10]`: damaged files, read or clearly refused.

It starts from the tests' made-up files, and fails on any other exception, any warning, a refusal
that is no short printable line, a value that is not finite, or a file that takes too long.
"""

import argparse
import re
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.text import is_printable
from oilcast_ingestion.reading.formats.detection import sheets_of
from tests.ingestion import importing
from tests.ingestion.reading import layouts, spellings

CPU_SECONDS_PER_FILE = 5
LONGEST_REFUSAL = 12_000
_CELLS = (
    *("", "0", "-1", "1e308", "-1e308", "1e-320", "nan", "1,234", "(5)", "5%", "1.2K", "#N/A N/A"),
    *("2023-02-30", "0000-00-00", "9999-12-31", "1900-01-01", "2099-12-31", "2023-13", "2023-00"),
    *("2023-W53", "2023Q4", "12-Jan", "01/06", "00/00", "99999", "2023", "202313", "1678658400"),
    *("1900-01-01T00:00+14:00", "2099-12-31T23:00Z", "2023-03-12 99:99-99:99", "2010's", "٢٠٢٣"),
    *("Date", "vintage", "horizon", "Year", "Month", "day", "Mon", "Jan", "Q1", "contract", "Code"),
    *(
        "Close",
        "Settle",
        "Volume",
        "OBS_VALUE",
        "Total",
        "RWTC",
        "RCLC2",
        "PCPI98M13",
        "X_20231399",
    ),
    *("CL0", "CL999", "CLZ9999", "CLZ0000", "CLK2E", "CL=F", "BZ=F", "CLA Comdty", "LCOZ3^2", "²"),
    *('"', "\n", "\x1b[2J", "9" * 400, "a " * 3000, "-" * 3000, "1," * 2000),
)
_OPTIONS = {
    "series": ("", "own", "wti", "wti_futures", "rac", "cpi", "libor", "us_crude_stocks_weekly"),
    "column": ("close", "column 2", "CL1", "%", "Norway"),
    "rank": (1, 2, 999),
    "contract": ("CLZ25", "2023-05", "Z3"),
    "vintage": ("2024-01", "2023-03-15"),
    "kind": ("values", "curve", "forecasts"),
    "frequency": ("daily", "weekly", "monthly", "quarterly", "annual"),
    "date_order": ("day_first", "month_first"),
    "decimal": ("point", "comma"),
    "timezone": ("UTC", "Pacific/Kiritimati", "America/Chicago"),
    "scale": (0.01, 100),
    "dates": ("1", "2", "1,2", "2,1,3", "date", "Year,Month"),
    "date_format": ("%Y-%m-%d", "%y.%m", "%Y %q", "%Y %V", "%Y %m %K", "stata", "%Y"),
    "rows": ("1-4", "3-", "1,4-9"),
    "encoding": ("cp949", "utf-16"),
    "year_start": (1, 2, 4),
    "year_end": (3, 12),
    "force": (True,),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fuzz_importing")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0, help="That of the first file.")
    asked = parser.parse_args()
    folder = Path(importing.__file__).parent / "reading" / "awkward"
    samples = [sheets_of(path.read_bytes())[0].rows[:300] for path in sorted(folder.iterdir())]
    warnings.simplefilter("error")
    signal.signal(signal.SIGPROF, _give_up)

    counts, faults, slowest = Counter(), set(), 0.0
    seed, end = asked.seed, time.monotonic() + 60 * asked.minutes
    while time.monotonic() < end:
        content, options = _damaged_file(Random(seed), samples)
        started = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_FILE)
        try:
            counts[_outcome(content, options)] += 1
        except Exception as error:
            counts["faults"] += 1
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (place := (last.filename, last.lineno)) not in faults:
                faults.add(place)
                print(f"Seed {seed}, {options}\n{traceback.format_exc(-4)}", flush=True)
        signal.setitimer(signal.ITIMER_PROF, 0)
        seed, slowest = seed + 1, max(slowest, time.process_time() - started)
    print(f"{counts.total():,} files: {dict(counts)}. The slowest took {slowest:.2f} s of CPU.")
    return bool(faults)


def _give_up(*_: object) -> None:
    raise AssertionError(f"It took over {CPU_SECONDS_PER_FILE} s.")


def _outcome(content: bytes, options: dict) -> str:
    try:
        found = importing.deliveries(content, **options)
    except InvalidInput as error:
        if not is_printable(str(error)) or len(str(error)) > LONGEST_REFUSAL:
            raise
        return "refused"
    for delivery in found:
        assert len(importing.entries(delivery))
        assert np.isfinite(delivery.releases.values).all()
        assert all(map(is_printable, delivery.notes))
    return "read"


def _damaged_file(rng: Random, samples: list) -> tuple[bytes, dict]:
    if rng.random() < 0.3:
        rows, options = rng.choice(samples), {"series": rng.choice(_OPTIONS["series"])}
    else:
        layout = rng.choice(layouts.KINDS + spellings.KINDS)(rng)
        rows, options = layout.rows, layout.options
    rows = [list(row) for row in rows]
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8])):
        rows = _damaged_rows(rng, rows) or [[]]
    for name in rng.sample(list(_OPTIONS), rng.choice([0, 0, 1, 2])):
        options[name] = rng.choice(_OPTIONS[name])
    # A workbook costs a process, so few are made.
    is_workbook = rng.random() < 0.003
    content = importing.xlsx(CL1=_legal(rows)) if is_workbook else layouts.written(rows, rng)
    if rng.random() < 0.15:
        at = rng.randrange(len(content) + 1)
        rest = rng.choice([b"", content[at:], content[at + 1 :], content[at + 9 :]])
        content = content[:at] + rng.randbytes(rng.randrange(3)) + rest
    return content, options


def _damaged_rows(rng: Random, rows: list) -> list:
    # Headings decide the most, so they are hit the most.
    line = rng.randrange(min(len(rows), rng.choice([3, len(rows)])))
    column, cell = rng.randrange(len(rows[line]) + 1), rng.choice(_CELLS)
    match rng.randrange(10):
        case 0:
            return rows[:line] + rows[line + 1 :]
        case 1:
            return rows[: line + 1]
        case 2:
            return (
                rows[:line]
                + [list(row) for row in rng.choice([rows, rows[:1], [[]]])]
                + rows[line:]
            )
        case 3:
            return [row[:column] + row[column + 1 :] for row in rows]
        case 4:
            return [[*row[:column], *rng.choice([[cell], row[:1]]), *row[column:]] for row in rows]
        case 5:
            return rows[:line] + [[*row[:column], cell, *row[column + 1 :]] for row in rows[line:]]
        case 6:
            return [list(cells) for cells in zip(*filter(None, rows), strict=False)]
    rows[line][column : column + 1] = [cell]
    return rows


def _legal(rows: list) -> list:
    """A workbook cannot hold control characters."""
    return [[re.sub("\x1b", "", c) if isinstance(c, str) else c for c in row] for row in rows]


if __name__ == "__main__":
    sys.exit(main())
