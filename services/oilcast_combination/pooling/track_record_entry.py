"""A record as one entry of the cache, which every day of a period shares."""

import numpy as np

from oilcast.cache.keys import answer_keys
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.v1 import forecast_pb2 as pb
from oilcast_combination.pooling.track_record import TrackRecord
from oilcast_combination.pooling.workload import asked_of_members


def record_keys(submission: Submission, snapshot: Snapshot) -> list[str]:
    """Of the origin's period, and of the one before. Each covers the data known when it began."""
    asked = asked_of_members(submission.question, snapshot)
    now = asked.frequency.period_of(submission.days[0])
    eves = tuple(max(asked.frequency.first_day(max(each, 0)) - 1, 0) for each in (now, now - 1))
    keys = answer_keys(Submission(submission.model, asked, eves, submission.snapshot_id), snapshot)
    return [f"{key}-record" for key in keys]


def record_to_entry(record: TrackRecord) -> pb.Answer:
    """The cache holds answers, so the record is dressed as one long path."""
    entry = pb.Answer()
    entry.forecast.mean.extend(record.forecasts.ravel().tolist())
    entry.forecast.parameters.add(name="first_period", value=record.first)
    entry.forecast.parameters.add(name="horizons", value=record.forecasts.shape[1])
    return entry


def record_from_entry(entry: pb.Answer) -> TrackRecord:
    first, horizons = (int(each.value) for each in entry.forecast.parameters)
    return TrackRecord(first, np.array(entry.forecast.mean[:]).reshape(-1, horizons))
