"""Reading a plan's results."""

import pytest

from oilcast.errors import InvalidInput

AS_OF = "2019-09-16"
YEARS = {"frequency": "annual", "horizon": 2}
FIGURES = ["mean", "q05", "q10", "q25", "q50", "q75", "q90", "q95"]


def of(result, target="brent", case="baseline"):
    return result.path.query("target == @target and case == @case").set_index("period")


def paths_of(result, count):
    """A row for each path and period, and a column for each target and case."""
    paths = result.sample_paths(count)
    return paths.pivot(index=["path", "period"], columns=["case", "target"], values="price")


def refusal(ask, kind=InvalidInput, **options):
    with pytest.raises(kind) as refused:
        ask(**options)
    return refused.value


def kinds(notes):
    return {getattr(note, "kind", "") for note in notes}
