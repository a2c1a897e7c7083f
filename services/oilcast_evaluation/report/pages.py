"""Fills the templates. Jinja escapes every name and message."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from oilcast.messages.backtest import Backtest
from oilcast.presenting.scores import setting
from oilcast.presenting.scores.line_charts import recursive_ratios
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.ranking import Ranking
from oilcast.text import printable
from oilcast_evaluation.report import charts, details
from oilcast_evaluation.scoring import views
from oilcast_evaluation.studies.compared import Replication
from oilcast_evaluation.studies.plots import Plot

_PANELS = 4


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("oilcast_evaluation.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    templates.filters["printable"] = printable
    return templates


def _shown(value: object) -> object:
    """Markup is the templates' own. Other text may hold what would reverse the line around it."""
    if isinstance(value, str) and not hasattr(value, "__html__"):
        return printable(value.replace("\n", " "))
    return value


def study_page(replication: Replication, plots: Iterable[Plot] = ()) -> str:
    drawn = []
    for plot in plots:
        colours = dict(zip(plot.legend, charts.PALETTE, strict=False))
        drawn.append((plot, colours, plot.panels and charts.lines(plot.panels, colours, plot.axis)))
    return _templates().get_template("study.html").render(replication=replication, plots=drawn)


def backtest_page(backtest: Backtest) -> str:
    spec, card = backtest.spec, Scorecard(backtest)
    colours = _colours(backtest, card.ranking)
    ratios = {
        colour: np.array([score.mspe_ratio for score in backtest.scores if score.model == label])
        for label, colour in colours.items()
    }
    page: dict[str, Any] = {
        "card": card,
        "backtest": backtest,
        "spec": spec,
        "benchmark": card.benchmark,
        "form_of_the_tests": setting.form_of_the_tests(spec),
        "colours": colours,
        "by_horizon": len(spec.horizons) > 1
        and bool(ratios)
        and charts.ratios_by_horizon(spec.horizons, ratios, card.across),
        "calibration": _calibration(backtest),
        "contributions": details.contributions(card),
        "failures": details.failures(backtest),
        "vintages": details.vintages(backtest),
        "figures": {label: details.every_figure(card, label) for label in backtest.tracks},
        "caveats": [*card.caveats(), *views.ASSUMPTIONS],
        "command": setting.command(spec),
        "origins": None if spec.whole_path else _over_origins(card, colours),
    }
    return _templates().get_template("backtest.html").render(page)


def _colours(backtest: Backtest, ranking: Ranking) -> dict[str, str]:
    """The models that are drawn: as many of the best as there are colours, and a benchmark."""
    models = [
        each for each in (*ranking.scores, *ranking.unranked) if each not in backtest.benchmarks
    ]
    best = (label for label in backtest.tracks if label in models[: len(charts.PALETTE)])
    colours = dict(zip(best, charts.PALETTE, strict=False))
    return colours | dict.fromkeys(backtest.benchmarks[1:][-1:], charts.BENCHMARK_COLOUR)


def _over_origins(card: Scorecard, colours: Mapping[str, str]) -> dict[str, Any]:
    """The parts that a single path cannot give."""
    backtest = card.backtest
    panels = recursive_ratios(Comparison(backtest), colours, _spread(backtest.spec.horizons))
    predictability = views.predictability(backtest)
    return {
        "over_time": panels and charts.lines(panels, colours),
        "spells": details.of_view(card, views.fluctuation(backtest), details.spell),
        "best_set": details.of_view(card, views.confidence_set(backtest), details.membership),
        "predictability": details.of_view(card, predictability, details.predictable),
        "predictability_note": predictability.notes[0],
        "spells_caveat": views.FLUCTUATION_CAVEAT,
    }


def _calibration(backtest: Backtest) -> dict[str, list[dict[str, Any]]]:
    """By model, the calibration view's row for each horizon, with a title and its bars."""
    panels: dict[str, list[dict[str, Any]]] = {}
    for row in views.calibration(backtest).records():
        shares = [row[f"pit_{tenth + 1}"] for tenth in range(views.PIT_BINS)]
        title = setting.ahead(backtest.spec, row["horizon"])
        panels.setdefault(row["model"], []).append({**row, "title": title, "shares": shares})
    return panels


def _spread(horizons: Sequence[int]) -> list[int]:
    """A few horizons from the shortest to the longest, closer together at the short end."""
    if len(horizons) <= _PANELS:
        return list(horizons)
    last = len(horizons) - 1
    return [horizons[index] for index in (0, max(last // 6, 1), last // 2, last)]
