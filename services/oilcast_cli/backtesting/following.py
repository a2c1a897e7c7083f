"""Waiting for a job with a progress bar, or leaving it to run."""

import subprocess
from typing import TYPE_CHECKING

from oilcast_cli import output
from oilcast_host.processes import OILCAST

if TYPE_CHECKING:
    from oilcast.client.backtest_result import BacktestResult
    from oilcast.client.client import Client
    from oilcast.messages.jobs import Job


def follow(client: "Client", job: "Job", own: bool = True) -> "BacktestResult":
    """Ctrl-C cancels a job that is this command's `own`, and leaves any other running."""
    from rich.progress import MofNCompleteColumn, Progress

    console = output.console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Forecasting", total=job.total, completed=job.done)
        try:
            result = client.jobs.wait(job.id, lambda now: bar.update(task, completed=now.done))
        except KeyboardInterrupt:
            if own:
                client.jobs.cancel(job.id)
                output.note(f"Cancelled job {job.id}. What it computed stays in the cache.")
            raise
    computed, cached = result.job.computed, result.job.total - result.job.computed
    output.note(f"Job {job.id}: {computed} forecasts computed, {cached} from the cache.")
    return result


def detach(client: "Client", job: "Job") -> None:
    """Print the id. With no server to run the job, a background process does."""
    if client.is_embedded:
        null = subprocess.DEVNULL
        command = [*OILCAST, "jobs", "show", job.id, "--wait"]
        subprocess.Popen(command, stdin=null, stdout=null, stderr=null, start_new_session=True)
    print(job.id)
    output.note(f"Follow it with `oilcast jobs show {job.id} --wait`.")
