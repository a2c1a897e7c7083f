"""A combination's past paths are kept, and what is kept changes no answer."""

from dataclasses import replace

import pytest

from oilcast.cache.answers import AnswerCache
from oilcast.cache.backends import DiskBackend
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.modelling.answering import answer
from oilcast.modelling.registry import parse_model
from oilcast.wire.forecasts import answer_to_message
from oilcast_combination.pooling.combiner import Combiner
from tests.support.direct import ask_any
from tests.support.markets import day

SPEC = "default:since=2019"


@pytest.fixture
def forecast(tmp_path):
    """Gives the days that the members were asked for, having checked the answer."""
    cache = AnswerCache(DiskBackend(tmp_path / "cache", 600, 2**26))

    def run(snapshot, as_of):
        asked = set()

        def ask_family(submission):
            asked.update(submission.days)
            found = (
                answer(submission.model, submission.question, snapshot, each)
                for each in submission.days
            )
            return [answer_to_message(each, submission.detailed) for each in found]

        submission = Submission(
            parse_model(SPEC), Question(), (day(as_of),), snapshot.id, detailed=True
        )
        served = Combiner(cache, ask_family).answer(submission, snapshot, allow_partial=False)
        afresh = answer_to_message(ask_any(SPEC, snapshot, as_of), detailed=True)
        assert served.SerializeToString() == afresh.SerializeToString()
        return sorted(asked)

    return run


def test_a_new_day_asks_for_that_day_and_a_new_month_for_one_more(simulated, forecast):
    assert len(forecast(simulated, "2020-06-15")) == 18
    assert forecast(simulated, "2020-06-16") == [day("2020-06-16")]
    assert forecast(simulated, "2020-07-01") == [day("2020-06-30"), day("2020-07-01")]
    assert forecast(simulated, "2020-07-02") == [day("2020-07-02")]


def test_a_change_to_the_past_makes_the_record_anew(simulated, forecast):
    forecast(simulated, "2020-06-15")
    wti = simulated.histories["wti"]
    changed = replace(wti, table=wti.table + (wti.days == day("2019-07-31"))[:, None])
    assert len(forecast(Snapshot.of([*simulated.histories.values(), changed]), "2020-07-01")) == 19
