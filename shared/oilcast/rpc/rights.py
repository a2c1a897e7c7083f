"""What a token must be allowed, to make each call."""

from enum import Flag, auto
from functools import cache

from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import MethodOptions


class Right(Flag):
    """Every token may read."""

    READ = 0
    IMPORT = auto()
    PUBLISH = auto()
    APPROVE = auto()
    BACKTEST = auto()
    #: What no narrower right covers, such as pruning and the services' calls to each other.
    _REST = auto()
    WRITE = IMPORT | PUBLISH | APPROVE | BACKTEST | _REST


#: The rights of which any one allows a method. A write that is not here needs `WRITE` itself.
_ALLOWED_BY = {
    "ImportFiles": [Right.IMPORT],
    "SyncSeries": [Right.IMPORT],
    "StreamSync": [Right.IMPORT],
    "DeleteSeries": [Right.IMPORT],
    "UndoRevision": [Right.IMPORT],
    "AcceptHeldValues": [Right.IMPORT],
    "RejectHeldValues": [Right.IMPORT],
    "Publish": [Right.PUBLISH],
    "RenewLine": [Right.PUBLISH],
    "ApproveEdition": [Right.APPROVE],
    "SetLineRules": [Right.APPROVE],
    "PauseLine": [Right.PUBLISH, Right.APPROVE],
    "WithdrawEdition": [Right.PUBLISH, Right.APPROVE],
    "SubmitBacktest": [Right.BACKTEST],
    "CancelJob": [Right.BACKTEST],
    "DeleteJob": [Right.BACKTEST],
}
#: As `OILCAST_CALLERS` spells them.
RIGHTS = {name.lower(): right for name, right in Right.__members__.items() if name[0] != "_"}


def allowing(method: str) -> list[Right]:
    """The rights of which a caller needs one, for a path such as `/oilcast.v1.Service/Method`."""
    if only_reads(method):
        return [Right.READ]
    return _ALLOWED_BY.get(method.rpartition("/")[2], [Right.WRITE])


@cache
def only_reads(method: str) -> bool:
    """Its proto says so."""
    if method.startswith("/grpc.reflection."):
        return True
    described = descriptor_pool.Default().FindMethodByName(method[1:].replace("/", "."))
    return described.GetOptions().idempotency_level == MethodOptions.NO_SIDE_EFFECTS
