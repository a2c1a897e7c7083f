"""`oilcast replicate`: published tables beside ours."""

from typing import TYPE_CHECKING, Annotated

import typer

from oilcast.errors import InvalidInput
from oilcast_cli import output, session
from oilcast_cli.backtesting import following
from oilcast_cli.backtesting.backtest import ReportOption, save
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.messages.backtest import Backtest, BacktestSpec
    from oilcast.modelling.forecast import Forecast


def replicate(
    name: Annotated[
        str | None,
        typer.Argument(help="A study's name, or a TOML file of your own. Leave it out for a list."),
    ] = None,
    format: FormatOption = Format.TABLE,
    report: ReportOption = None,
    server: session.Server = None,
    only: Annotated[
        str,
        typer.Option(metavar="WORDS", help='Only the parts with these in their title: "Table 5".'),
    ] = "",
) -> None:
    """Reproduce a paper's tables, with the differences and their known causes."""
    from oilcast.calendars.days import to_date
    from oilcast_evaluation.studies import replication
    from oilcast_evaluation.studies.compared import COLUMNS
    from oilcast_evaluation.studies.plots import plots
    from oilcast_evaluation.studies.study import load_study, shipped_studies

    if name is None:
        if report is not None:
            raise InvalidInput(f"Name the study to report on: {', '.join(shipped_studies())}.")
        rows = [{"name": each, "title": load_study(each).title} for each in shipped_studies()]
        output.print_rows(rows, ("name", "title"), format)
        return

    study = load_study(name).only(only) if only else load_study(name)
    with session.client(server) as client:

        def run(spec: "BacktestSpec") -> "Backtest":
            return following.follow(client, client.jobs.submit(spec)).backtest

        def fit(spec: "BacktestSpec", model: str, day: int) -> "Forecast":
            asked = spec.model_dump(include={"target", "real", "frequency", "seed"})
            result = client.forecast(model, **asked, horizon=spec.horizons[-1], as_of=to_date(day))
            return result.answers[model].unwrap()

        compared = replication.replicate(study, run)
        charts = [] if report is None else list(plots(study, run, fit))
    if format is Format.TABLE:
        print(compared.text())
    else:
        output.print_rows(compared.records(), COLUMNS, format)
    output.note(*compared.notes)
    if report is not None:
        from oilcast_evaluation.report.pages import study_page

        save(report, study_page(compared, charts))
