"""All that the terminal, the report and the pages say of scored forecasts."""

from collections.abc import Callable, Iterable, Iterator
from math import isnan

from oilcast.messages.backtest import CAVEATS, Backtest, Score
from oilcast.presenting.scores import matrices, setting
from oilcast.presenting.scores.matrices import FAIR_COVERAGE, Cell, Matrix, Rows
from oilcast.presenting.scores.verdict import verdict
from oilcast.statistics.comparison import Comparison, last_price_of
from oilcast.statistics.ranking import rank

#: A benchmark's name in the middle of a sentence, and what it is.
_BENCHMARKS = {
    "no-change": ("no change", "No change is the last period's average price, held."),
    "last-price": (
        "the last price",
        "The last price is the last day's, held. At short horizons it is harder to beat than "
        "the last period's average.",
    ),
    "futures-curve": ("the futures curve", ""),
    "external": ("EIA's outlook", ""),
}
_RATIO = "MSPE ratio, below 1 is better"
_RATIO_EXPLAINED = (
    "Mean squared prediction error (MSPE) over the benchmark's, on the same dates. "
    "0.90 means squared errors 10% smaller."
)


class Scorecard:
    def __init__(self, backtest: Backtest) -> None:
        self.backtest, self.benchmark = backtest, backtest.benchmarks[0]
        self.ranking = rank(backtest)
        self.subject, self.setting = setting.subject(backtest.spec), setting.setting(backtest)
        self.headline, self.sentences = verdict(backtest, self.ranking)
        #: The matrices' columns: the horizons that have an outcome, and their heading.
        self.horizons = sorted({s.horizon for s in backtest.scores if s.n or s.failed})
        self.across = setting.across(backtest.spec)

    def matrices(self) -> list[Matrix]:
        """The main ones that have something to show, in the order of reading."""
        benchmarks = dict.fromkeys(filter(None, (self.benchmark, last_price_of(self.backtest))))
        every = (
            *map(self.against, benchmarks),
            *(self.on_shared_origins(), self.miss(), self.direction(), self.coverage()),
            *self._counts(),
        )
        return [each for each in every if each.rows]

    def against(self, benchmark: str) -> Matrix:
        scores = [score for score in self.backtest.scores if score.model != benchmark]
        if benchmark == self.benchmark:
            rows = self.rows(_ratio, scores)
        elif benchmark == last_price_of(self.backtest):
            rows = self.rows(
                lambda s: matrices.ratio(s.mspe_ratio_last_price, s.dm_p_last_price), scores
            )
        else:
            comparison = Comparison(self.backtest, benchmark)
            rows = self.rows(lambda s: _ratio(comparison.score(s.model, s.horizon)), scores)
        name, meaning = _BENCHMARKS.get(benchmark, (benchmark, ""))
        explanation = f"{_RATIO_EXPLAINED * (benchmark == self.benchmark)} {meaning}".strip()
        return Matrix(f"Against {name}", _RATIO, explanation, rows)

    def on_shared_origins(self) -> Matrix:
        shared = (score for scores in self.ranking.scores.values() for score in scores)
        return Matrix(
            "On the origins that these models share",
            f"MSPE ratio to {self.benchmark}",
            "Some years are easier to forecast than others, so only these ratios rank the models.",
            self.rows(_ratio, shared) if self.ranking.is_narrowed else {},
        )

    def miss(self) -> Matrix:
        scale, unit = setting.miss_scale(self.backtest)
        return Matrix(
            "The typical miss",
            f"root mean squared error in {unit or 'levels'}",
            "Figures that rest on different numbers of forecasts do not compare.",
            self.rows(lambda score: matrices.number(score.rmse / scale)),
        )

    def direction(self) -> Matrix:
        explanation = "How often the price ended on the forecast's side. A coin scores 50%."
        if self.benchmark == "no-change" and last_price_of(self.backtest):
            explanation += (
                " Measured from an average, the last price beats a coin with no skill: "
                "that is the row to beat."
            )
        measure = f"success ratio, measured from {self.benchmark}"
        return Matrix("The direction", measure, explanation, self.rows(matrices.success))

    def coverage(self) -> Matrix:
        return Matrix(
            "How often the ranges held",
            "percent of outcomes inside the 80%/90% range",
            f"An 80% range is too narrow if it held under {FAIR_COVERAGE[0]:.0%} of many outcomes, "
            f"and too wide if over {FAIR_COVERAGE[1]:.0%}.",
            self.rows(matrices.coverage),
        )

    def rows(self, cell: Callable[[Score], Cell], scores: Iterable[Score] | None = None) -> Rows:
        chosen = self.backtest.scores if scores is None else scores
        return matrices.rows_of(self.horizons, ((s.model, s.horizon, cell(s)) for s in chosen))

    def key(self) -> list[str]:
        """What the marks mean, and which point forecasts were scored."""
        marks = (
            "* p < 0.05, + p < 0.10: Diebold-Mariano (ratios, two-sided) and Pesaran-Timmermann "
            f"(direction, one-sided), {setting.form_of_the_tests(self.backtest.spec)}."
        )
        tested = any(not isnan(score.dm_p) for score in self.backtest.scores)
        return [each for each in (marks * tested, setting.points(self.backtest)) if each]

    def caveats(self) -> Iterator[str]:
        """Each caveat once, with the models and horizons that it concerns."""
        challengers = set(self.backtest.tracks) - {self.benchmark}
        for word, text in CAVEATS.items():
            horizons: dict[str, list[str]] = {}
            for score in self.backtest.scores:
                if word in score.caveats:
                    horizons.setdefault(score.model, []).append(str(score.horizon))
            models: dict[str, list[str]] = {}
            for label, each in horizons.items():
                everywhere = len(each) == len(self.backtest.spec.horizons)
                where = "every horizon" if everywhere else ", ".join(each)
                models.setdefault(where, []).append(label)
            places = [
                f"All models at {where}"
                if len(challengers) > 1 and challengers <= set(labels)
                else f"{', '.join(labels)} at {where}"
                for where, labels in models.items()
            ]
            if places:
                yield f"{text} ({'; '.join(places)}.)"

    @property
    def notes(self) -> list[str]:
        return [*self.backtest.notes, *self.caveats()]

    def _counts(self) -> Iterator[Matrix]:
        counts = self.rows(lambda score: Cell(str(score.n)))
        usual = counts.pop(self.benchmark, None)
        unusual = {label: row for label, row in counts.items() if row != usual}
        rows = {**unusual, "The others" if unusual else "Each model": usual} if usual else {}
        yield Matrix("Forecasts scored", "", "", rows)
        explanation = "Outcomes for which a model has no forecast. Nothing stands in for it."
        yield Matrix("Failed", "", explanation, self.rows(lambda s: Cell(str(s.failed or ""))))


def _ratio(score: Score) -> Cell:
    return matrices.ratio(score.mspe_ratio, score.dm_p)
