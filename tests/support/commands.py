"""The `oilcast` command, as a user runs it."""

import csv
import io
import os
import subprocess
import sys

OILCAST = (sys.executable, "-m", "oilcast_cli")


def oilcast(*words, **environment):
    command = [*OILCAST, *map(str, words)]
    env = {**os.environ, **environment}
    return subprocess.run(command, capture_output=True, text=True, env=env, timeout=600)


def output_of(*words, **environment):
    done = oilcast(*words, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
