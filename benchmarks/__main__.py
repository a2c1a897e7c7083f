"""`python -m benchmarks [TOPIC...] [--data FOLDER]`: ours and the peer, timed in one run."""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from oilcast_host.processes import ONE_THREAD

TOPICS = (
    *("arima", "schwartz_smith", "gibbs", "garch", "views", "backtests", "services"),
    *("scaling", "task_cost", "importing", "waits", "first_forecasts", "aged_store", "web"),
    "plans",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--data", help="A folder for `data load`. Without it, a simulated market.")
    asked = parser.parse_args()
    if unknown := set(asked.topics) - set(TOPICS):
        parser.error(f"Unknown topic {unknown.pop()}. Choose from {', '.join(TOPICS)}.")

    # Before any numerical library loads, and for every process that this one starts.
    os.environ.update(ONE_THREAD, GRPC_VERBOSITY="NONE")
    for name in [name for name in os.environ if name.startswith("OILCAST_")]:
        if not name.startswith("OILCAST_BENCH_"):
            del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="oilcast-bench-") as home:
        os.environ.update(OILCAST_HOME=home, OILCAST_DATABASE_URL=f"sqlite:///{home}/oilcast.db")
        if asked.data:
            os.environ["OILCAST_BENCH_DATA"] = str(Path(asked.data).absolute())
        return compare(asked.topics or TOPICS, asked.data)


def compare(topics: list[str] | tuple[str, ...], data: str | None) -> int:
    """Prints a Markdown table. Fails if an answer disagrees; a missed target is only shown."""
    from oilcast import connect
    from oilcast.runtime.settings import Settings
    from oilcast_host.wiring import Services

    with connect() as client:
        client.data.load_folder(data) if data else client.data.simulate()
    snapshot = Services(Settings(), ["ingestion"], embedded=True).snapshots.current()
    print(
        "| Work | Against | Ours | Theirs | Ratio | Target | Agreement |",
        "|---" * 7 + "|",
        sep="\n",
    )
    disagreements = 0
    for topic in topics:
        for row in import_module(f"benchmarks.{topic}").run(snapshot):
            disagreements += not row.agrees
            cells = (
                *(row.work, row.against, duration(row.ours_seconds), duration(row.peer_seconds)),
                f"{row.ratio:.3g}",
                f"{row.target:.3g}" + " (missed)" * (row.ratio < row.target) if row.target else "",
                row.agreement + " (DISAGREES)" * (not row.agrees),
            )
            print("|", " | ".join(cells), "|", flush=True)
    return min(disagreements, 1)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


if __name__ == "__main__":
    sys.exit(main())
