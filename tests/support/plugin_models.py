"""Models that misbehave on purpose. `install` makes them a package with entry points."""

import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np

from oilcast import Family, Forecast, Model
from oilcast.errors import FitFailed


class Slow(Model):
    """The mean of the last three prices, after a wait. It writes each origin to `diary`."""

    name = "slow"
    family = Family.TIMESERIES

    seconds: float = 0
    diary: str = os.devnull

    def forecast(self, market, question):
        with Path(self.diary).open("a") as diary:
            print(market.as_of, os.getpid(), file=diary)
        time.sleep(self.seconds)
        return Forecast(np.full(question.horizon, market.prices(question)[-3:].mean()))


class Fatal(Model):
    """Kills the process that runs it."""

    name = "fatal"
    family = Family.FUTURES

    def forecast(self, market, question):
        os.kill(os.getpid(), signal.SIGKILL)


class Unconverged(Model):
    """Never converges."""

    name = "unconverged"
    family = Family.TIMESERIES

    def forecast(self, market, question):
        raise FitFailed("It did not converge.")


def install(folder):
    """Returns what to put on the PYTHONPATH."""
    metadata = folder / "misbehaving-1.0.dist-info"
    metadata.mkdir(parents=True)
    shutil.copy(__file__, folder / "misbehaving.py")
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: misbehaving\nVersion: 1.0\n")
    lines = [f"{kind.name} = misbehaving:{kind.__name__}" for kind in (Slow, Fatal, Unconverged)]
    (metadata / "entry_points.txt").write_text("\n".join(["[oilcast.models]", *lines]))
    return str(folder)


def entries(diary):
    """The (origin, process id) of each forecast that `Slow` has begun."""
    lines = diary.read_text().splitlines() if diary.exists() else []
    return [(line.split()[0], int(line.split()[1])) for line in lines]
