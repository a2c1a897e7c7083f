"""Orders cut into tasks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from oilcast.modelling.model import Family
from oilcast.v1.forecast_pb2 import Answer, Order


@dataclass(frozen=True)
class NewTask:
    family: Family
    order: Order
    #: Given if they were in the cache, which leaves a worker nothing to do.
    answers: Sequence[Answer] = ()


def batches(family: Family, order: Order, origins: Sequence[str], size: int) -> list[NewTask]:
    """Tasks like `order`, for these origins, `size` at a time.

    The last of several are smaller, so that workers finish together.
    """
    tasks: list[NewTask] = []
    while origins:
        left = len(origins)
        count = min(size, math.ceil(left / 2)) if tasks and 2 * left > size else size
        tasks.append(NewTask(family, narrowed(order, origins[:count])))
        origins = origins[count:]
    return tasks


def narrowed(order: Order, origins: Sequence[str]) -> Order:
    fields = {field.name: value for field, value in order.ListFields()}
    return Order(**{**fields, "origins": origins})
