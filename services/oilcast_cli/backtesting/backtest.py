"""`oilcast backtest`, and how any finished backtest is printed."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from oilcast.errors import InvalidInput
from oilcast_cli import output, session
from oilcast_cli.backtesting import following
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.client.backtest_result import ScoredForecasts


class View(StrEnum):
    SCORES = "scores"
    FORECASTS = "forecasts"
    LEAVE_ONE_OUT = "leave-one-out"
    CONFIDENCE_SET = "confidence-set"
    FLUCTUATION = "fluctuation"
    EVOLUTION = "evolution"
    CALIBRATION = "calibration"
    PREDICTABILITY = "predictability"
    FAILURES = "failures"
    INPUTS = "inputs"


def writable(path: Path | None) -> Path | None:
    """Refuse a bad path before the work is done, not after."""
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InvalidInput(f"Cannot write {path}: {cause}. Name a file in a folder that exists.")
    return path


def save(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    output.note(f"Wrote {path}.")


ReportOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", callback=writable, help="Write a self-contained report."),
]
ExportOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE.csv", callback=writable, help="Write every forecast and error."),
]
ShowOption = Annotated[
    View, typer.Option(metavar="VIEW", help=f"What to print: {', '.join(View)}.")
]


def backtest(
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SPEC", help="As in var:lags=2, or your ./mine.py:Name. Repeat it for several."
        ),
    ] = None,
    target: session.Target = "wti",
    real: session.Real = False,
    frequency: Annotated[
        Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
        typer.Option(help="The periods to average over.", show_default="monthly, or the target's"),
    ] = None,
    year_start: Annotated[
        str, typer.Option(metavar="MONTH", help="The month in which a fiscal year begins.")
    ] = "January",
    first_origin: Annotated[
        str,
        typer.Option(
            "--from", metavar="DATE", help="The first origin.", show_default="halfway through"
        ),
    ] = "",
    last_outcome: Annotated[
        str,
        typer.Option("--to", metavar="DATE", help="The last outcome.", show_default="the latest"),
    ] = "",
    horizons: Annotated[
        str,
        typer.Option(metavar="1,3,6", help="Periods ahead; 1-12 is a range.", show_default=False),
    ] = "",
    benchmark: Annotated[
        str, typer.Option(metavar="SPEC", help="The model to measure against.")
    ] = "no-change",
    window: Annotated[
        int | None, typer.Option(help="Estimate on a rolling window of this many periods.")
    ] = None,
    since: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE", help="Estimate from this date. Repeat it to compare starts."),
    ] = None,
    step: Annotated[int, typer.Option(help="Forecast from every so many periods.")] = 1,
    whole_path: Annotated[
        bool,
        typer.Option(
            "--whole-path",
            help="Score steps 1 to h of one path: from --from, or else ending at --to.",
        ),
    ] = False,
    log_errors: Annotated[
        bool, typer.Option("--log-errors", help="Take errors in logs, from the median.")
    ] = False,
    common_origins: Annotated[
        bool, typer.Option("--common-origins", help="Score only origins that all models have.")
    ] = False,
    variance: Annotated[
        Literal["cosine", "harvey"],
        typer.Option(help="Of the tests. Harvey's is the papers', and rejects too often."),
    ] = "cosine",
    seed: session.Seed = 0,
    show: ShowOption = View.SCORES,
    format: FormatOption = Format.TABLE,
    report: ReportOption = None,
    export: ExportOption = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Print the job's id and do not wait for it.")
    ] = False,
    request_id: Annotated[
        str, typer.Option(help="Makes a retry safe: the same id gives the same job.")
    ] = "",
    server: session.Server = None,
) -> None:
    """Test models on history, using only what was public at each origin."""
    from oilcast.client.own_models import as_texts, is_own
    from oilcast.messages.backtest import BacktestSpec

    if detach and (report or export or show is not View.SCORES):
        raise InvalidInput(
            "A detached backtest has no result yet. Give --show, --report and --export to "
            "`oilcast jobs show` when it has ended."
        )
    spec = BacktestSpec.checked(
        models=model or ["default"],
        target=target,
        real=real,
        **({"frequency": frequency} if frequency else {}),
        year_start=year_start,
        first_origin=first_origin,
        last_outcome=last_outcome,
        horizons=parse_horizons(horizons),
        benchmark=benchmark,
        seed=seed,
        window=window,
        estimation_starts=since or (),
        step=step,
        whole_path=whole_path,
        log_errors=log_errors,
        common_origins=common_origins,
        variance=variance,
    )
    named = (*spec.models, spec.benchmark)
    if (detach or request_id) and any(map(is_own, named)):
        raise InvalidInput(
            "Your own code is read afresh, and runs only while this command does. Leave out "
            "--detach and --request-id."
        )
    with session.client(server) as client, as_texts(named, may_run=client.is_embedded):
        job = client.jobs.submit(spec, request_id=request_id)
        if detach:
            following.detach(client, job)
            if format is not Format.TABLE:
                output.note("--format has no effect on the id. Give it to `oilcast jobs show`.")
        else:
            present(following.follow(client, job), format, report, export, show)


def parse_horizons(text: str) -> list[int]:
    """`1,3,6`, `1-12` or a mix of both."""
    horizons: list[int] = []
    for part in text.split(",") if text.strip() else ():
        found = re.fullmatch(r"([0-9]{1,5})(?:-([0-9]{1,5}))?", part.strip())
        if found is None or not 0 < int(found[1]) <= int(found[2] or found[1]):
            raise InvalidInput(
                f"Cannot read the horizons '{text}'. Write numbers from 1, as in 1,3,6 or 1-12."
            )
        horizons += range(int(found[1]), int(found[2] or found[1]) + 1)
    return horizons


def present(
    result: "ScoredForecasts",
    format: Format,
    report: Path | None = None,
    export: Path | None = None,
    show: View = View.SCORES,
) -> None:
    """Print one view of a result, and write the files that were asked for."""
    from io import StringIO

    from oilcast.presenting.scores.text import summary
    from oilcast_evaluation.scoring import views

    finished = result.backtest
    if show is View.SCORES and format is Format.TABLE:
        print(summary(finished))
    else:
        table = views.VIEWS[show](finished)
        if format is Format.TABLE:
            output.print_table(table.columns, list(table.rows), digits=3)
        else:
            output.print_rows(table.records(), table.columns, format)
        output.note(*table.notes)
    output.note(*result.notes)
    if export is not None:
        table, text = views.forecasts(finished), StringIO()
        output.write_csv(table.records(), table.columns, text)
        save(export, text.getvalue())
    if report is not None:
        from oilcast_evaluation.report.pages import backtest_page

        save(report, backtest_page(finished))
