from importlib import import_module

import pytest

from oilcast.errors import AccessDenied, InvalidInput
from oilcast.rpc.access import Access
from oilcast.rpc.rights import _ALLOWED_BY, only_reads
from oilcast.runtime.settings import Settings
from oilcast_host.wiring import SERVICES

METHODS = {
    method.name: f"/oilcast.v1.{name}/{method.name}"
    for offers in SERVICES.values()
    for name, offer in offers.items()
    for method in import_module(f"oilcast.v1.{offer.proto}_pb2")
    .DESCRIPTOR.services_by_name[name]
    .methods
}


def allowed(rights):
    caller = Access(Settings(callers=f"anna:{rights}:made-up")).identify("Bearer made-up")
    names = set()
    for name, path in METHODS.items():
        try:
            caller.check(path)
            names.add(name)
        except AccessDenied:
            pass
    return names


def test_a_write_token_may_call_everything_and_a_read_token_only_read():
    assert allowed("write") == set(METHODS)
    assert allowed("read") == {name for name, path in METHODS.items() if only_reads(path)}


@pytest.mark.parametrize(
    ("rights", "expected"),
    [
        ("import", {"ImportFiles", "SyncSeries"}),
        ("publish", {"Publish", "WithdrawEdition"}),
        ("approve", {"WithdrawEdition"}),
        ("backtest+publish", {"SubmitBacktest", "Publish", "WithdrawEdition"}),
    ],
)
def test_rights_are_given_apart(rights, expected):
    asked = {"ImportFiles", "SyncSeries", "Publish", "WithdrawEdition", "SubmitBacktest"}
    assert allowed(rights) & asked == expected
    assert allowed(rights) > allowed("read")


def test_all_the_narrow_rights_together_are_less_than_write():
    narrow = allowed("import+publish+approve+backtest") - allowed("read")
    assert narrow == set(_ALLOWED_BY) & set(METHODS)
    assert not narrow & {"Prune", "ReportTask"}


@pytest.mark.parametrize("rights", ["", "admin", "import+", "import publish", "_rest"])
def test_an_unknown_right_is_refused_without_showing_the_token(rights):
    with pytest.raises(InvalidInput, match="OILCAST_CALLERS") as refused:
        allowed(rights)
    assert "made-up" not in str(refused.value)
