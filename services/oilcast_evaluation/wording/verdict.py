"""A backtest in plain words: what was asked, who won, and how sure that is."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from oilcast.market.catalog import CATALOG
from oilcast.market.ranks import split_rank
from oilcast.messages.backtest import Backtest, BacktestSpec, Score, Variance
from oilcast.modelling.forecast import Point
from oilcast_evaluation.scoring.ranking import Ranking, mean_ratio

SIGNIFICANT = 0.05
#: An 80% band that covers outside this range is called too narrow or too wide.
FAIR_COVERAGE = (0.72, 0.88)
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


def subject(backtest: Backtest) -> str:
    """As in `Brent spot price: real, monthly`."""
    spec = backtest.spec
    series, rank = split_rank(spec.target)
    name = CATALOG[series].description if series in CATALOG else spec.target
    name = name.replace("by rank", f"contract {rank}" if rank > 1 else "front contract")
    return f"{name}: {'real' if spec.real else 'nominal'}, {spec.frequency}"


def setting(backtest: Backtest) -> str:
    """The origins, the outcomes and the kind of error."""
    spec = backtest.spec
    first, last = map(spec.calendar.label, spec.calendar.period_of(backtest.origins[[0, -1]]))
    if not spec.whole_path:
        thinned = f", {spec.step} {spec.frequency.noun}s apart" if spec.step > 1 else ""
        origins = f"{count(len(backtest.origins), 'origin')} from {first} to {last}{thinned}"
        origins += f", outcomes to {spec.last_outcome}"
    elif spec.first_origin:
        origins = f"Whole paths from {first}"
    else:
        origins = f"Whole paths that end in {spec.last_outcome}"
    window = f", on a rolling window of {count(spec.window, spec.frequency.noun)}"
    unit = "logs" if spec.log_errors else backtest.unit or "levels"
    return f"{origins}{window if spec.window else ''}. Errors in {unit}."


def points(backtest: Backtest) -> str:
    """Which models' point forecasts are means, and which medians. Empty if none says."""
    tracks = backtest.tracks
    kinds = {point: [label for label in tracks if tracks[label].point is point] for point in Point}
    return " ".join(
        f"The forecasts of {_listed(labels)} are {point}s."
        for point, labels in kinds.items()
        if labels
    )


def verdict(backtest: Backtest, ranking: Ranking) -> tuple[str, list[str]]:
    """A headline, and a few sentences on the best model's record."""
    benchmark, noun = backtest.benchmarks[0], backtest.spec.frequency.noun
    entered = ranking.scores
    if not entered:
        return f"No model has a forecast to compare with {benchmark}.", []
    best, scores = next(iter(entered.items()))
    standing = Standing.of((score.horizon, score.mspe_ratio, score.dm_p) for score in scores)
    if len(entered) == 1:
        lead = f"{best} {'beat' if standing.ratio < 1 else 'did not beat'} {benchmark}: its"
    elif standing.ratio < 1:
        lead = f"{best} did best: its"
    else:
        lead = f"No model beat {benchmark} overall. The closest was {best}: its"
    averaged = f", on average over {len(standing.scored)} horizons" * (len(standing.scored) > 1)
    headline = f"{lead} squared errors were {_gap(standing.ratio)} those of {benchmark}{averaged}."

    sentences = [f"It was {_record(standing, benchmark, noun)}"]
    latest = Standing.of((s.horizon, s.mspe_ratio_last_price, s.dm_p_last_price) for s in scores)
    if latest.scored and "last-price" not in (best, benchmark):
        tougher = ", a harder benchmark" * (latest.ratio > standing.ratio)
        sentences.append(
            f"Its squared errors were {_gap(latest.ratio)} those of the last daily price{tougher}. "
            f"It was {_record(latest, 'last-price', noun)}"
        )
    if not backtest.spec.log_errors and not backtest.spec.whole_path:
        ends = {score.horizon: score.mae for score in (scores[0], scores[-1])}
        misses = [f"{miss:,.2f} at {count(horizon, noun)}" for horizon, miss in ends.items()]
        unit = f" ({backtest.unit})" if backtest.unit else ""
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
        yield f"Not ranked, for too few origins in common: {_listed(ranking.unranked)}."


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


def _record(standing: Standing, benchmark: str, noun: str) -> str:
    wins, total = len(standing.better), len(standing.scored)
    if total == 1:
        record = f"{'ahead of' if wins else 'not ahead of'} {benchmark} at the one horizon"
    else:
        share = f"all {total}" if wins == total else f"{wins or 'none'} of {total}"
        share = {"all 2": "both", "none of 2": "neither of the 2"}.get(share, share)
        record = f"ahead of {benchmark} at {share} horizons"
    if not standing.tested:
        return f"{record}; whether that is luck is not testable here."
    findings = [
        f"{word} at {_listed(horizons)} {noun}{'' if horizons == [1] else 's'}"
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


def count(number: int | None, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _listed(items: Sequence[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def command(spec: BacktestSpec) -> str:
    """The shell command that runs a backtest again."""
    options: list[tuple[str, object]] = [
        ("--target", spec.target),
        ("--real", spec.real),
        ("--frequency", spec.frequency),
        ("--year-start", spec.year_start > 1 and spec.year_start),
        ("--from", spec.first_origin),
        ("--to", spec.last_outcome),
        ("--horizons", ",".join(map(str, spec.horizons))),
        ("--benchmark", spec.benchmark),
        ("--window", spec.window),
        *(("--since", start) for start in spec.estimation_starts),
        ("--step", spec.step > 1 and spec.step),
        ("--whole-path", spec.whole_path),
        ("--log-errors", spec.log_errors),
        ("--common-origins", spec.common_origins),
        ("--variance", spec.variance is not Variance.COSINE and spec.variance),
        ("--seed", spec.seed),
        *(("--model", model) for model in spec.models),
    ]
    words = ["oilcast", "backtest"]
    for flag, value in options:
        if value:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)
