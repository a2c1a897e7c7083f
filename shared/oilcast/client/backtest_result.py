"""A backtest as Python users get it: DataFrames, a plot, and a table in a notebook."""

from dataclasses import asdict, dataclass, fields
from html import escape
from typing import TYPE_CHECKING

from oilcast.client.plotting import new_figure
from oilcast.messages.backtest import FORECAST_COLUMNS, SCORE_COLUMNS, Backtest, Contribution
from oilcast.presenting.scores.setting import across
from oilcast.text import printable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from oilcast.messages.jobs import Job


@dataclass(frozen=True, eq=False, repr=False)
class ScoredForecasts:
    """Forecasts set against their outcomes: a backtest's, or those of a published line."""

    backtest: Backtest

    @property
    def notes(self) -> tuple[str, ...]:
        return self.backtest.notes

    @property
    def scores(self) -> "pd.DataFrame":
        """A row for each model and horizon, benchmarks included."""
        import pandas as pd

        return pd.DataFrame(self.backtest.score_rows(), columns=list(SCORE_COLUMNS))

    @property
    def forecasts(self) -> "pd.DataFrame":
        """A row for each forecast, with its outcome and error or the reason why it failed."""
        import pandas as pd

        frame = pd.DataFrame(self.backtest.forecast_rows(), columns=list(FORECAST_COLUMNS))
        return frame.assign(origin=pd.to_datetime(frame["origin"]))

    @property
    def leave_one_out(self) -> "pd.DataFrame":
        """Each combination's MSPE ratio with and without each of its members."""
        import pandas as pd

        columns = [field.name for field in fields(Contribution)]
        return pd.DataFrame(map(asdict, self.backtest.contributions), columns=columns)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each model's MSPE ratio against the horizon."""
        if ax is None:
            ax = new_figure((8, 4.5)).add_subplot()
        spec, benchmark = self.backtest.spec, self.backtest.benchmarks[0]
        ax.axhline(1, color="0.4", linewidth=1)
        for label, ratios in self._ratios().drop(benchmark).iterrows():
            # Matplotlib would typeset what stands between two dollar signs.
            ax.plot(spec.horizons, ratios.to_numpy(), "o-", label=str(label).replace("$", r"\$"))
        ax.set_xticks(spec.horizons)
        ax.set_xlabel(across(spec))
        ax.set_title(self._title(), parse_math=False)
        if len(self.backtest.tracks) > 1:
            ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        ratios = self._ratios().rename(index=printable)
        table = ratios.to_string(float_format="{:.3f}".format, na_rep="")
        return "\n".join((printable(self._title()), table, *map(printable, self.notes)))

    def _repr_html_(self) -> str:
        table = self._ratios().to_html(float_format="{:.3f}".format, na_rep="", escape=True)
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self.notes)
        return f"<div><p><b>{escape(self._title())}</b></p>{table}{notes}</div>"

    def _title(self) -> str:
        spec = self.backtest.spec
        target = f"real {spec.target}" if spec.real else spec.target
        target += ", whole paths" * spec.whole_path
        return f"MSPE ratio to {self.backtest.benchmarks[0]}: {target}, to {spec.last_outcome}"

    def _ratios(self) -> "pd.DataFrame":
        ratios = self.scores.pivot(index="model", columns="horizon", values="mspe_ratio")
        return ratios.reindex(list(self.backtest.tracks))


@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult(ScoredForecasts):
    """What `Client.backtest` returns."""

    job: "Job"
