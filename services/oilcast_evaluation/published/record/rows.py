"""What one edition adds to each row of its line's score."""

from collections.abc import Mapping

from oilcast.messages.plan import UNDER_SCENARIO
from oilcast.modelling.forecast import Answer
from oilcast_evaluation.published.reading import path_label

#: Under `LINE`, `UNJUDGED`, `of_model` or a benchmark's name.
Rows = dict[str, Answer]
LINE, UNJUDGED = "line", "without judgement"


def of_model(model: str) -> str:
    return f"model {model}"


def rows_of(answers: Mapping[str, Answer], unassumed: Mapping[str, Answer]) -> Rows:
    """Judgement is the assumptions and the scenario. An edition with neither has no such row."""
    first, path = next(iter(answers)), path_label(answers)
    rows = {of_model(k): answers.get(k + UNDER_SCENARIO, x) for k, x in answers.items()}
    if unassumed or path != first:
        rows[UNJUDGED] = unassumed.get(first, answers[first])
    return {LINE: answers[path], **rows}
