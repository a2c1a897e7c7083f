"""Records a release for the guards: `python -m tests.release.record [CHECKOUT]`.

The checkout, by default this one, has the release installed in its `.venv`.
"""

import json
import lzma
import re
import runpy
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.release import promises
from tests.support.servers import Postgres

BUF = Path(sys.executable).with_name("buf")
VERSION_FILE = "shared/oilcast/version.py"


def record(checkout):
    python = checkout / ".venv" / "bin" / "python"
    version = runpy.run_path(checkout / VERSION_FILE)["__version__"]
    folder = promises.HERE / "stores" / version
    if folder.exists():
        sys.exit(f"{version} is recorded already. Raise the version in {VERSION_FILE}.")
    offered = promises.offered(python)
    if broken := list(promises.broken(promises.RELEASED.read_text(), offered)):
        sys.exit("\n".join(["This release breaks an earlier one:", *broken]))
    protos = checkout / "protos"
    subprocess.run([BUF, "breaking", protos, "--against", promises.RELEASED_PROTOS], check=True)

    files, editions = stores(python, "filling"), stores(python, "filling_editions")
    image = ["--exclude-source-info", "--output", promises.RELEASED_PROTOS]
    subprocess.run([BUF, "build", protos, *image], check=True)
    promises.RELEASED.write_text(offered)
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_editions(folder, editions)


def stores(python, filling):
    """By file name: each database's dump, and what the commands printed of it."""
    return {**_sqlite(python, filling), **_postgresql(python, filling)}


def write_editions(folder, files):
    """Distributions make these long, and nobody could read them anyway."""
    (folder / "editions").mkdir()
    for name, text in files.items():
        (folder / "editions" / f"{name}.xz").write_bytes(lzma.compress(text.encode()))


def _sqlite(python, filling):
    with tempfile.TemporaryDirectory() as folder:
        read = _fill(python, filling, f"sqlite:///{folder}/store.db")
        with closing(sqlite3.connect(f"{folder}/store.db")) as store:
            return {"sqlite.sql": "\n".join(store.iterdump()) + "\n", "sqlite.json": read}


def _postgresql(python, filling):
    with Postgres() as server:
        url = server.new_database()
        read = _fill(python, filling, url)
        dumper = Path(server.command[0]).with_name("pg_dump")
        dump = subprocess.check_output([dumper, "--inserts", "--no-owner", url], text=True)
    # Comments, and the commands that only psql understands.
    dump = re.sub(r"^(--.*|\\.*)?\n", "", dump, flags=re.M)
    return {"postgresql.sql": dump, "postgresql.json": read}


def _fill(python, filling, url):
    """One command a line."""
    read = json.loads(promises.run_with(python, filling, url))
    lines = (f"{json.dumps(command)}: {json.dumps(rows)}" for command, rows in read.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


if __name__ == "__main__":
    record(Path(sys.argv[1] if sys.argv[1:] else promises.HERE.parents[1]).resolve())
