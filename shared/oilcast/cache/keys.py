"""An answer's key: everything that it is a function of."""

from functools import lru_cache
from hashlib import blake2b

from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Specification
from oilcast.modelling.specs import spec_text
from oilcast.version import source_digest


def answer_keys(submission: Submission, snapshot: Snapshot) -> list[str]:
    """One key an origin. Data released after an origin do not change its key."""
    asked, series = _asked(submission.model, submission.question, submission.detailed)
    known = [each.fingerprints(submission.days) for each in snapshot.visible(series).values()]
    return [
        blake2b(b"".join([asked, day.to_bytes(4), *data]), digest_size=16).hexdigest()
        for day, *data in zip(submission.days, *known, strict=True)
    ]


@lru_cache(maxsize=512)
def _asked(
    model: Specification, question: Question, detailed: bool
) -> tuple[bytes, frozenset[str]]:
    code = [source_digest(package) for package in sorted({"oilcast", *_packages(model, question)})]
    code += sorted(model.own_runs(question))
    text = "\n".join([spec_text(model), question.model_dump_json(), str(detailed), *code])
    return blake2b(text.encode()).digest(), model.reads(question)


def _packages(model: Specification, question: Question) -> set[str]:
    own = {type(model).__module__.partition(".")[0]}
    return own.union(*(_packages(part, question) for part in model.parts(question)))
