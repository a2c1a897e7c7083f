from functools import partial

import pytest

from oilcast import connect
from tests.plans.asking import AS_OF


@pytest.fixture(scope="package")
def planner(simulated_store, tmp_path_factory):
    """A client of the simulated market whose cache lasts, so that a what-if is quick."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OILCAST_DATABASE_URL", simulated_store)
        client = connect(home=tmp_path_factory.mktemp("planner"))
    with client:
        yield client


@pytest.fixture(scope="package")
def ask(planner):
    """Brent by month, to the end of the year after next."""
    return partial(planner.forecast, target="brent", as_of=AS_OF, horizon=27)
