"""Runs the parsers of binary formats in a process of their own, with bounded time and memory."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Literal

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import MAX_CELLS

_PARSER = Path(__file__).with_name("parser_process.py")
_SECONDS = 120
_TOO_LARGE = (b"Cell limit exceeded", b"memory allocation", b"MemoryError", b"bad_alloc")
#: Threads and Arrow's own allocator reserve address space, which is what the limit counts.
_FRUGAL = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "1",
}


def parse_apart(kind: Literal["workbook", "Parquet file", "Stata file"], content: bytes) -> bytes:
    """What `parser_process` makes of the content."""
    command = [sys.executable, "-P", str(_PARSER), kind, str(MAX_CELLS)]
    cure = "Save the table that you need as CSV."
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_SECONDS, env=os.environ | _FRUGAL
        )
    except subprocess.TimeoutExpired:
        raise InvalidInput(f"The {kind} was not read in {_SECONDS} s. {cure}") from None
    if not done.returncode:
        return done.stdout
    if b"No module named 'pyarrow" in done.stderr:
        raise InvalidInput(f"Parquet needs the extra `oilcast[parquet]`. Install it. Or: {cure}")
    if any(sign in done.stderr for sign in _TOO_LARGE):
        raise InvalidInput(
            f"The {kind} is over the limit of {MAX_CELLS:,} cells or of the memory for reading "
            f"it, which one stray cell far from the table can cause. {cure}"
        )
    raise InvalidInput(
        f"The {kind} is damaged, cut short or locked by a password. Download or save it again."
    )
