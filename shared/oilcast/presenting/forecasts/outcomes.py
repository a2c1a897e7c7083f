"""A forecast beside what happened."""

from collections.abc import Iterator, Mapping

from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.modelling.forecast import LabelledValues
from oilcast.presenting.figures import Figures
from oilcast.presenting.forecasts.grids import Grid, heading, short_names


def outcome_grids(reply: ForecastReply, happened: Mapping[str, LabelledValues]) -> Iterator[Grid]:
    """One for each target and formula that has an outcome. Cases are no forecasts."""
    for result in reply.results:
        if result.case != BASELINE or not (outcomes := happened[result.name]).labels:
            continue
        written, rows = Figures.of(result), list(map(result.periods.index, outcomes.labels))
        columns = {result.question.frequency.noun: list(outcomes.labels)}
        columns["outcome"] = list(map(written, outcomes.values))
        for model, name in short_names(list(result.forecasts)).items():
            forecast, prefix = result.forecasts[model], f"{name}\n" * (len(result.forecasts) > 1)
            columns[f"{prefix}forecast"] = list(map(written, forecast.mean[rows]))
            if (ranges := forecast.quantiles) is not None and not prefix:
                columns["80% range"] = written.ranges(ranges[rows, 1], ranges[rows, 5])
            misses = {f"{prefix}miss": forecast.mean}
            if model in result.own:
                misses[f"{prefix}miss without\njudgement"] = result.own[model].unwrap().mean
            for title, mean in misses.items():
                columns[title] = list(map(written.change, outcomes.values - mean[rows]))
        yield Grid.of(f"What happened: {heading(result)}", columns, "it had no forecast")
