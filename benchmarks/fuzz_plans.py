"""`python -m benchmarks.fuzz_plans [--minutes 10]`: damaged plans, answered or clearly refused.

Most rounds only parse a damaged formula. Some run a damaged example plan on the simulated market.
It fails on any other exception, any warning, an infinite figure, or a round that takes too long.
"""

import argparse
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np

from oilcast import Client, connect
from oilcast.errors import OilcastError
from oilcast.plans.formulas.grammar import parse
from oilcast.presenting.forecasts import briefing

CPU_SECONDS_A_ROUND = 20
_PLANS = [each.read_text() for each in sorted(Path(__file__).parents[1].glob("examples/*.toml"))]
_FORMULAS = re.findall(r'= "([^"]*[*/][^"]*)"', "".join(_PLANS))
_WORDS = (
    *"+-*/(),.`:=%_e \t\n\0\"'[]#\\²٣é",
    *("0", "1", "-1", "0.001", "120", "1e308", "1e-320", "9" * 400, "nan", "inf", "true", "**"),
    *("min(", "max(", "lag(", "futures(", "lag(brent,120)", "(" * 300, ")" * 300, "-" * 400),
    *("brent", "wti", "cpi", "usd_per_eur", "wti_futures:3", "steo_wti", "libor", "__import__"),
    *("2019", "2022Q3", "2022-02", "0000", "9999", "FY2023", "this-year", "..", "x999", "daily"),
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fuzz_plans")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0, help="That of the first round.")
    asked = parser.parse_args()
    signal.signal(signal.SIGPROF, _give_up)
    counts, faults = Counter(), set()
    seed, end = asked.seed, time.monotonic() + 60 * asked.minutes
    with tempfile.TemporaryDirectory() as home, connect(home=home) as client:
        client.data.simulate()
        warnings.simplefilter("error")
        while time.monotonic() < end:
            rng, kind = Random(seed), "formulas" if seed % 100 else "plans"
            text = _damaged(rng, rng.choice(_FORMULAS if seed % 100 else _PLANS))
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_A_ROUND)
            try:
                parse(text) if seed % 100 else _run(client, text, Path(home) / "plan.toml")
                counts[f"{kind} read"] += 1
            except OilcastError:
                counts[f"{kind} refused"] += 1
            except Exception as error:
                counts["faults"] += 1
                last = traceback.extract_tb(error.__traceback__)[-1]
                if (place := (last.filename, last.lineno)) not in faults:
                    faults.add(place)
                    print(f"Seed {seed}\n{text}\n{traceback.format_exc(-4)}", flush=True)
            signal.setitimer(signal.ITIMER_PROF, 0)
            seed += 1
    print(dict(counts))
    return bool(faults)


def _give_up(*_: object) -> None:
    raise AssertionError(f"It took over {CPU_SECONDS_A_ROUND} s.")


def _run(client: Client, text: str, file: Path) -> None:
    file.write_text(text, "utf-8")
    result = client.forecast(plan=file, with_years=True)
    briefing.sections(result)
    assert not np.isinf(result.path.select_dtypes("float")).any(axis=None)


def _damaged(rng: Random, text: str) -> str:
    words = re.findall(r"\w+|\W", re.sub(r"#.*", "", text))
    # In a plan, damage to a key or a quote is refused at once, and tries nothing behind it.
    places = [n for n in range(len(words)) if "=" in "".join(words[:n]).rpartition("\n")[2]]
    for _ in range(rng.choice([1, 1, 2] if places else [1, 2, 5, 30])):
        at = rng.choice(places or range(len(words) + 1))
        words[at : at + rng.choice([0, 1, 1])] = [rng.choice([*_WORDS, *words, ""])]
    return "".join(words)


if __name__ == "__main__":
    sys.exit(main())
