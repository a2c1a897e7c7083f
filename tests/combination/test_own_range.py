import numpy as np
import pytest

from oilcast.market.question import Question
from oilcast.modelling.registry import parse_model
from oilcast_combination.models.own_range import with_own_range
from tests.support.direct import answers
from tests.support.markets import day


@pytest.mark.parametrize("spec", ["futures-curve", "external:max_age=1", "reversion"])
@pytest.mark.parametrize("asked", [{"horizon": 6}, {"frequency": "quarterly", "horizon": 2}])
def test_it_adds_a_range_and_changes_nothing_else(simulated, spec, asked):
    model, question, days = parse_model(spec), Question(**asked), [day("2020-06-15")]
    plain, ranged = (
        answers(each, question, simulated, days)[0] for each in (model, with_own_range(model))
    )
    assert ranged.inputs == plain.inputs
    plain, ranged = plain.unwrap(), ranged.unwrap()
    np.testing.assert_array_equal(ranged.mean, plain.mean)
    assert (ranged.drivers, ranged.members, ranged.point) == (plain.drivers, (), plain.point)
    assert set(plain.notes) <= set(ranged.notes)
    assert plain.quantiles is None
    assert (ranged.quantiles[:, 2] < plain.mean).all()
    assert (plain.mean < ranged.quantiles[:, 4]).all()
    assert np.isfinite(ranged.joint.paths(10)).all()
