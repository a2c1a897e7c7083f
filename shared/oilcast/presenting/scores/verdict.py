"""The verdict in plain words: who won, and how sure that is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from oilcast.messages.backtest import Backtest, Score
from oilcast.presenting.scores.matrices import FAIR_COVERAGE, SIGNIFICANT
from oilcast.presenting.scores.setting import count, listed, miss_scale
from oilcast.statistics.ranking import Ranking, mean_ratio

#: With fewer outcomes than this, a true 80% band often falls outside that range by chance.
_ENOUGH_TO_JUDGE = 30


@dataclass(frozen=True)
class Standing:
    """One model against one benchmark, as lists of horizons."""

    scored: list[int]
    better: list[int]
    surely_better: list[int]
    surely_worse: list[int]
    tested: bool
    #: The geometric mean over the horizons.
    ratio: float

    @classmethod
    def of(cls, rows: Iterable[tuple[int, float, float]]) -> "Standing":
        """From horizon, MSPE ratio and Diebold-Mariano p-value."""
        rows = [row for row in rows if not isnan(row[1])]
        return cls(
            scored=[horizon for horizon, _, _ in rows],
            better=[horizon for horizon, ratio, _ in rows if ratio < 1],
            surely_better=[h for h, ratio, p in rows if ratio < 1 and p < SIGNIFICANT],
            surely_worse=[h for h, ratio, p in rows if ratio > 1 and p < SIGNIFICANT],
            tested=any(not isnan(p) for _, _, p in rows),
            ratio=mean_ratio(ratio for _, ratio, _ in rows),
        )


def verdict(backtest: Backtest, ranking: Ranking) -> tuple[str, list[str]]:
    """A headline, and a few sentences on the best model's record."""
    benchmark, noun = backtest.benchmarks[0], backtest.spec.frequency.noun
    entered = ranking.scores
    if not entered:
        if backtest.spec.models == (benchmark,):
            return f"{benchmark} is the benchmark, and no model was set against it.", []
        return f"No model has a forecast to compare with {benchmark}.", []
    best, scores = next(iter(entered.items()))
    standing = Standing.of((score.horizon, score.mspe_ratio, score.dm_p) for score in scores)
    if len(entered) == 1:
        lead = f"{best} {'beat' if standing.ratio < 1 else 'did not beat'} {benchmark}: its"
    elif standing.ratio < 1:
        lead = f"{best} did best: its"
    else:
        lead = f"No model beat {benchmark} overall. The closest was {best}: its"
    column = "path" if backtest.spec.whole_path else "horizon"
    averaged = f", on average over {len(standing.scored)} {column}s" * (len(standing.scored) > 1)
    headline = f"{lead} squared errors were {_gap(standing.ratio)} those of {benchmark}{averaged}."

    sentences = [f"It was {_record(standing, benchmark, noun, column)}"]
    latest = Standing.of((s.horizon, s.mspe_ratio_last_price, s.dm_p_last_price) for s in scores)
    if latest.scored and "last-price" not in (best, benchmark):
        tougher = ", a harder benchmark" * (latest.ratio > standing.ratio)
        sentences.append(
            f"Its squared errors were {_gap(latest.ratio)} those of the last daily price{tougher}. "
            f"It was {_record(latest, 'last-price', noun, column)}"
        )
    if not backtest.spec.log_errors and not backtest.spec.whole_path:
        scale, unit = miss_scale(backtest)
        ends = {score.horizon: score.mae / scale for score in (scores[0], scores[-1])}
        misses = [f"{miss:,.2f} at {count(horizon, noun)}" for horizon, miss in ends.items()]
        unit = f" ({unit})" if unit else ""
        sentences.append(f"Its average miss was {' and '.join(misses)}{unit}.")
    own = [s for s in backtest.scores if s.model == best and s.horizon in standing.scored]
    return headline, [*sentences, *_cautions(scores, own, len(entered)), *_terms(ranking)]


def _terms(ranking: Ranking) -> Iterator[str]:
    """How the models were put on like terms, where they were not so already."""
    if ranking.is_narrowed:
        counts = [score.n for score in next(iter(ranking.scores.values()))]
        span = f"{min(counts)} to {max(counts)}" if len(set(counts)) > 1 else counts[0]
        yield (
            f"This verdict rests on the {span} forecasts a horizon that every ranked model made. "
            "Each model's own ratios are from different origins, and do not rank."
        )
    if ranking.unranked:
        yield f"Not ranked, for too few origins in common: {listed(ranking.unranked)}."


def _cautions(scores: Sequence[Score], own: Sequence[Score], entries: int) -> Iterator[str]:
    """`scores` are those that it is ranked on, and `own` those on all of its origins."""
    coverage = [score.coverage_80 for score in scores if not isnan(score.coverage_80)]
    if coverage:
        mean, (low, high) = float(np.mean(coverage)), FAIR_COVERAGE
        judged = "too narrow" if mean < low else "too wide" if mean > high else "about right"
        few = max(score.n for score in scores) < _ENOUGH_TO_JUDGE
        ending = "which are too few to judge it by" if few else f"which is {judged}"
        yield f"Its 80% range held {mean:.0%} of the outcomes, {ending}."
    failed = sum(score.failed for score in own)
    if failed:
        total = failed + sum(score.n for score in own)
        yield f"It had no forecast for {failed:,} of {total:,} outcomes, which are left out."
    if entries > 1:
        yield (
            f"It is the best of {entries} with hindsight, which flatters it: the tests do not "
            "allow for that choice."
        )


def _record(standing: Standing, benchmark: str, noun: str, column: str) -> str:
    wins, total = len(standing.better), len(standing.scored)
    at = "on" if column == "path" else "at"
    if total == 1:
        record = f"{'ahead of' if wins else 'not ahead of'} {benchmark} {at} the one {column}"
    else:
        share = f"all {total}" if wins == total else f"{wins or 'none'} of {total}"
        share = {"all 2": "both", "none of 2": "neither of the 2"}.get(share, share)
        record = f"ahead of {benchmark} {at} {share} {column}s"
    if not standing.tested:
        return f"{record}; whether that is luck is not testable here."
    findings = [
        f"{word} at {listed(horizons)} {noun}{'' if horizons == [1] else 's'}"
        for word, horizons in (("better", standing.surely_better), ("worse", standing.surely_worse))
        if horizons
    ]
    if not findings:
        return f"{record}, but no difference is significant at the 5% level: it could be luck."
    return f"{record}, and significantly {' but '.join(findings)} (5% level)."


def _gap(ratio: float) -> str:
    if abs(ratio - 1) < 0.005:
        return "level with"
    return f"{abs(ratio - 1):.0%} {'below' if ratio < 1 else 'above'}"
