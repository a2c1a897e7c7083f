"""A forecast as Python users get it: DataFrames, probabilities, a chart, a table in a notebook."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import TYPE_CHECKING

from oilcast.client import forecast_tables as tables
from oilcast.forecast import Answer, Trace
from oilcast.question import Question

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ForecastResult:
    """What `Client.forecast` returns."""

    question: Question
    as_of: date
    periods: tuple[str, ...]
    unit: str
    #: By model, as it was typed.
    answers: Mapping[str, Answer]
    data_notes: tuple[str, ...]
    history: Trace
    futures_curve: Trace

    @property
    def title(self) -> str:
        question = self.question
        name = {"wti": "WTI", "brent": "Brent"}.get(question.target, question.target)
        kind = f"{'real' if question.real else 'nominal'} {self.unit}".strip()
        return f"{name}, {question.frequency} average, {kind}, as of {self.as_of}"

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader should know: of the data, of each model, and of those that failed."""
        notes = list(self.data_notes)
        for model, answer in self.answers.items():
            prefix = f"{model}: " if len(self.answers) > 1 else ""
            if answer.failure is not None:
                notes.append(f"{model} has no forecast: {answer.failure.message}")
            else:
                notes += [prefix + note for note in answer.unwrap().notes]
        inputs = (each for answer in self.answers.values() for each in answer.inputs)
        if lagged := sorted({each.series for each in inputs if not each.real_time}):
            notes.append(
                f"Pseudo real time for {', '.join(lagged)}: release lags stand in for vintages."
            )
        return tuple(notes)

    @property
    def path(self) -> "pd.DataFrame":
        """The mean and quantiles of each model and period."""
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

    def probability_above(self, level: float) -> "pd.DataFrame":
        """The chance that each period's average exceeds `level`: a column a model."""
        return 1 - self.probability_below(level)

    def probability_below(self, level: float) -> "pd.DataFrame":
        frame = tables.path(self, below=[level]).frame()
        return frame.pivot(index="period", columns="model", values=frame.columns[-1])

    def change_since(self, earlier: "ForecastResult") -> "pd.DataFrame":
        """How each period's forecast has moved, and how much of that each member made."""
        return tables.changes(self, earlier).frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A fan chart, with recent prices and the futures curve."""
        from oilcast.client.fan_chart import draw

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(9, 4.8), layout="constrained")[1]
        draw(self, ax)
        return ax

    def __repr__(self) -> str:
        table = self.path.to_string(index=False, float_format="{:.2f}".format, na_rep="")
        return "\n".join([self.title, table, *self.notes])

    def _repr_html_(self) -> str:
        table = self.path.to_html(index=False, float_format="{:.2f}".format, na_rep="")
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><b>{escape(self.title)}</b></p>{table}<ul>{notes}</ul>"
