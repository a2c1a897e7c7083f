"""A unit of work: one model and one question at some origins of one snapshot."""

from dataclasses import dataclass

from oilcast.market.question import Question
from oilcast.modelling.model import Specification


@dataclass(frozen=True)
class Submission:
    model: Specification
    question: Question
    days: tuple[int, ...]
    snapshot_id: str
    #: Keep the parameters, traces and joint distribution, which a backtest has no use for.
    detailed: bool = False
