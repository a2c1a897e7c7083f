"""This checkout and the last release, side by side, each with a store of its own."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

#: Nothing is to be more than a fifth slower than in the release.
NO_SLOWER = 1 / 1.2


@dataclass(frozen=True)
class Installation:
    python: str
    home: str

    @property
    def environment(self) -> dict[str, str]:
        unset = ("OILCAST_DATABASE_URL", "PYTHONDONTWRITEBYTECODE")
        kept = {name: value for name, value in os.environ.items() if name not in unset}
        return {**kept, "OILCAST_HOME": self.home}

    def command(self, *words: str) -> list[str]:
        return [self.python, "-P", "-m", "oilcast_cli", *words]

    def oilcast(self, *words: str, **environment: str) -> str:
        """What the command prints."""
        env = {**self.environment, **environment}
        done = subprocess.run(self.command(*words), env=env, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"`oilcast {' '.join(words)}` failed: {done.stderr}")
        return done.stdout


def release_python() -> str:
    if "OILCAST_BENCH_RELEASE_PYTHON" not in os.environ:
        raise SystemExit("Run `make bench`, or name the release's in OILCAST_BENCH_RELEASE_PYTHON.")
    return os.environ["OILCAST_BENCH_RELEASE_PYTHON"]


@contextmanager
def installed(python: str = sys.executable) -> Iterator[Installation]:
    """With the run's market in its store, and an empty cache."""
    with tempfile.TemporaryDirectory(prefix="oilcast-bench-") as home:
        installation, data = Installation(python, home), os.environ.get("OILCAST_BENCH_DATA")
        installation.oilcast("data", *(("load", data) if data else ("simulate",)))
        yield installation
