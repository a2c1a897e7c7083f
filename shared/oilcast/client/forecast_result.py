"""A forecast as Python users get it: DataFrames, probabilities, a chart, a table in a notebook."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Self

from oilcast.arrays import Floats
from oilcast.client.plotting import new_figure
from oilcast.errors import NoResult
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.plans import changes, paths, pipeline
from oilcast.plans.chances import with_columns
from oilcast.plans.plan_file import plan_text
from oilcast.presenting.fan import fan, fans
from oilcast.presenting.figures import Figures
from oilcast.presenting.forecasts import tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class ForecastResult(ForecastReply):
    """What `Client.forecast` returns."""

    @classmethod
    def of(cls, reply: ForecastReply) -> Self:
        return cls(**vars(reply))

    @property
    def path(self) -> "pd.DataFrame":
        """The mean and quantiles of each model and period, for every target, formula and case."""
        return tables.path(self).frame()

    @property
    def members(self) -> "pd.DataFrame":
        """Each member's forecast and weight in each combination, or why it is left out."""
        return tables.members(self).frame()

    @property
    def inputs(self) -> "pd.DataFrame":
        """How old each series was at the origin, and how much of it was nowcast."""
        return tables.inputs(self).frame()

    @property
    def parameters(self) -> "pd.DataFrame":
        """What was fitted. Quantities along time or maturity have a `label`."""
        return tables.parameters(self).frame()

    @property
    def drivers(self) -> "pd.DataFrame":
        """One plain sentence for each force that moves a path."""
        return tables.drivers(self).frame()

    @property
    def assumptions(self) -> "pd.DataFrame":
        """Each assumed price, the path before it, and the model's chance of a lower one."""
        return tables.assumptions(self).frame()

    @property
    def break_even(self) -> "pd.DataFrame":
        """Each formula's change for $10 a barrel, and the price at which it meets a threshold."""
        return tables.break_even(self).frame()

    @property
    def parts(self) -> "pd.DataFrame":
        """A fuel's mean as crude's part, the season and the margin."""
        return tables.parts(self).frame()

    @property
    def plan_text(self) -> str:
        """What was asked, as a plan file."""
        if self.plan is None:
            raise NoResult("This edition is from before plans were kept, so it has none.")
        return plan_text(self.plan)

    def regrouped(
        self, frequency: str, year_start: int | None = None, horizon: int | None = None
    ) -> Self:
        """By quarter or year: all that its periods cover whole, or the first `horizon` of them."""
        reply = pipeline.regrouped(self, frequency, year_start, horizon)
        return self if reply is self else self.of(reply)

    def sample_paths(self, count: int) -> "pd.DataFrame":
        """Joint draws of every target, formula and case, which the forecast's seed fixes."""
        return tables.sample_paths(self, count).frame()

    def path_blocks(self, count: int) -> Iterator[tuple[str, int, Floats]]:
        """The main target's, some at a time: the model, the first one's number, a row a path."""
        blocks = paths.blocks(replace(self, others=()), count)
        return ((each.model, each.first, each.values) for each in blocks)

    def probability_above(self, level: float) -> "pd.DataFrame":
        """The chance that each period's average exceeds `level`: a column a model."""
        return self._chances("above", level)

    def probability_below(self, level: float) -> "pd.DataFrame":
        """Of the main target's baseline. `select` gives any other target, formula or case."""
        return self._chances("below", level)

    def _chances(self, side: str, level: float) -> "pd.DataFrame":
        alone = with_columns(replace(self, plan=None, others=()), **{side: [level]})
        frame = tables.path(alone).frame()
        return frame.pivot(index="period", columns="model", values=f"p_{side}_{level:g}")

    def change_since(self, earlier: "ForecastResult") -> "pd.DataFrame":
        """How each period's forecast has moved, and what made each part of that."""
        return changes.all_changes(self, earlier).frame()

    def plot(self, ax: "Axes | None" = None, name: str = "") -> "Axes":
        """A fan chart of each target and formula, with its cases. Returns the first one's axes.

        With `name` it draws only that one, and on `ax` only that one or the main target.
        """
        chosen = [fan(self, name)] if name else fans(self)
        if ax is None:
            figure = new_figure()
            from oilcast.client.fan_chart import draw_panels

            return draw_panels(chosen, self.data_notes, figure)
        from oilcast.client.fan_chart import draw

        draw(chosen[0], self.data_notes, ax)
        return ax

    def to_workbook(self, path: str | PathLike[str]) -> None:
        """Write an `.xlsx` file to hand in: what it is, the years, the cases and every table."""
        from oilcast.presenting.forecasts.sheets import ForecastSheets

        ForecastSheets.of(self).save(path)

    def __repr__(self) -> str:
        table = self._in_brief().to_string(index=False)
        return "\n".join([self.title, table, *self.notes])

    def _repr_html_(self) -> str:
        table = self._in_brief().to_html(index=False)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><b>{escape(self.title)}</b></p>{table}<ul>{notes}</ul>"

    def _in_brief(self) -> "pd.DataFrame":
        """`path` with each unit's own decimals, and without what the title says."""
        frame = self.path.drop(columns=["as_of", *["target", "case", "unit"] * (not self.others)])
        decimals = [
            max(Figures.of(x).decimals, 0)
            for x in self.results
            for _ in x.forecasts
            for _ in x.periods
        ]
        for name in frame.select_dtypes("float"):
            pairs = zip(frame[name], decimals, strict=True)
            is_chance = str(name).startswith("p_")
            frame[name] = ["" if x != x else f"{x:.{2 if is_chance else n}f}" for x, n in pairs]
        return frame
