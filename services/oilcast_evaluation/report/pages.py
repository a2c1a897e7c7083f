"""Fills the templates. Jinja escapes every name and message."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from oilcast.messages.backtest import Backtest
from oilcast.text import printable
from oilcast_evaluation.report import charts, matrices
from oilcast_evaluation.scoring import views
from oilcast_evaluation.scoring.comparison import Comparison
from oilcast_evaluation.scoring.notes import form_of_the_tests
from oilcast_evaluation.scoring.ranking import Ranking, rank
from oilcast_evaluation.studies.compared import Replication
from oilcast_evaluation.studies.plots import Plot
from oilcast_evaluation.wording import verdict
from oilcast_evaluation.wording.line_charts import ahead, recursive_ratios
from oilcast_evaluation.wording.summary import caveats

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
    spec, ranking = backtest.spec, rank(backtest)
    colours = _colours(backtest, ranking)
    headline, sentences = verdict.verdict(backtest, ranking)
    shared = [score for scores in ranking.scores.values() for score in scores]
    accuracy = {
        benchmark: [s for s in Comparison(backtest, benchmark).scores() if s.model != benchmark]
        for benchmark in backtest.benchmarks
    }
    main = accuracy[backtest.benchmarks[0]]
    ratios = {
        colour: np.array([score.mspe_ratio for score in main if score.model == label])
        for label, colour in colours.items()
    }
    page: dict[str, Any] = {
        "backtest": backtest,
        "spec": spec,
        "benchmark": backtest.benchmarks[0],
        "subject": verdict.subject(backtest),
        "setting": verdict.setting(backtest),
        "headline": headline,
        "sentences": sentences,
        "points": verdict.points(backtest),
        "form_of_the_tests": form_of_the_tests(spec),
        "colours": colours,
        "like_terms": ranking.is_narrowed and matrices.of_scores(backtest, shared, matrices.ratio),
        "accuracy": {
            benchmark: matrices.of_scores(backtest, scores, matrices.ratio)
            for benchmark, scores in accuracy.items()
        },
        "by_horizon": len(spec.horizons) > 1
        and bool(ratios)
        and charts.ratios_by_horizon(spec.horizons, ratios, spec.frequency.noun),
        "direction": matrices.of_scores(backtest, main, matrices.success),
        "coverage": matrices.of_scores(backtest, backtest.scores, matrices.coverage),
        "histograms": _histograms(backtest, colours),
        "contributions": matrices.contributions(backtest),
        "failures": matrices.failures(backtest),
        "vintages": matrices.vintages(backtest),
        "figures": {label: matrices.every_figure(backtest, label) for label in backtest.tracks},
        "caveats": [*caveats(backtest, backtest.scores), *views.ASSUMPTIONS],
        "command": verdict.command(spec),
        "origins": None if spec.whole_path else _over_origins(backtest, colours),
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


def _over_origins(backtest: Backtest, colours: Mapping[str, str]) -> dict[str, Any]:
    """The parts that a single path cannot give."""
    panels = recursive_ratios(Comparison(backtest), colours, _spread(backtest.spec.horizons))
    predictability = views.predictability(backtest)
    return {
        "over_time": panels and charts.lines(panels, colours),
        "spells": matrices.of_view(backtest, views.fluctuation(backtest), matrices.spell),
        "best_set": matrices.of_view(backtest, views.confidence_set(backtest), matrices.membership),
        "predictability": matrices.of_view(backtest, predictability, matrices.predictable),
        "predictability_note": predictability.notes[0],
        "spells_caveat": views.FLUCTUATION_CAVEAT,
    }


def _histograms(backtest: Backtest, colours: Mapping[str, str]) -> dict[str, str]:
    shown = _spread(backtest.spec.horizons)
    shares: dict[str, dict[str, Sequence[float]]] = {}
    for label, horizon, *figures in views.calibration(backtest).rows:
        if horizon in shown and label in colours:
            title = ahead(horizon, backtest.spec.frequency.noun)
            shares.setdefault(label, {})[title] = figures[-views.PIT_BINS :]
    return {label: charts.pit_histograms(each, colours[label]) for label, each in shares.items()}


def _spread(horizons: Sequence[int]) -> list[int]:
    """A few horizons from the shortest to the longest, closer together at the short end."""
    if len(horizons) <= _PANELS:
        return list(horizons)
    last = len(horizons) - 1
    return [horizons[index] for index in (0, max(last // 6, 1), last // 2, last)]
