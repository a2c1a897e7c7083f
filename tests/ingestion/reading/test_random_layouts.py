"""A known table in a random layout gives its own values or a refusal, and never other values."""

from random import Random

import pytest

from oilcast.errors import InvalidInput
from tests.ingestion.importing import read
from tests.ingestion.reading import layouts, spellings

FILES = 100


def named_in(refusal, cure):
    """The first option of the cure that the refusal gives, with its value."""
    for name, value in cure.items():
        flag = f"--{name} ".replace("_", "-")
        if any(
            each in refusal
            for each in (flag + value, flag + repr(value), f"--{value}".replace("_", "-"))
        ):
            return {name: value}
    raise AssertionError(f"None of {cure} is in: {refusal}")


@pytest.mark.parametrize("kind", layouts.KINDS + spellings.KINDS, ids=lambda kind: kind.__name__)
def test_a_random_file_is_never_misread_and_seldom_stays_refused(kind):
    refused = 0
    for seed in range(FILES):
        layout = kind(rng := Random(seed))
        content = layouts.written(layout.rows, rng, layout.encodings)
        try:
            found = read(content, **layout.options)
        except InvalidInput as refusal:
            if not layout.cure:
                refused += 1
                continue
            found = read(content, **layout.options, **named_in(str(refusal), layout.cure))
        assert found == layout.expected, f"seed {seed}"
    # Five days can all fall before the 13th, and five quotes may not show their close.
    assert refused < 0.2 * FILES
