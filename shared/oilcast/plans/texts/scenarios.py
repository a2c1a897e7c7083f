"""The VAR's scenarios as text."""

import re
from itertools import groupby

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.market.question import Condition


def parse_condition(text: str) -> Condition:
    """`production=-1%,-2%x11`, `activity=+20ptx6` or `inventories=900000,905000`."""
    variable, _, values = (part.strip() for part in text.partition("="))
    suffix = "pt" if variable == "activity" else "%"
    pattern = rf"([+-]?(?:\d+\.?\d*|\.\d+))({suffix})?(?:x([1-9]\d{{0,2}}))?"
    steps = [re.fullmatch(pattern, value.strip()) for value in values.split(",")]
    found = [step for step in steps if step is not None]
    if len(found) < len(steps) or len({step[2] for step in found}) > 1:
        raise InvalidInput(
            f"Cannot read the scenario '{text}'. Give one value a month, all as levels or all as "
            "changes from today, as in production=-2%x12 or activity=+10pt,+20ptx5."
        )
    path = [float(step[1]) for step in found for _ in range(int(step[3] or 1))]
    return Condition.checked(variable=variable, path=path, relative=bool(found[0][2]))


def condition_text(condition: Condition) -> str:
    suffix = ("pt" if condition.variable == "activity" else "%") * condition.relative
    runs = (
        f"{np.format_float_positional(value, trim='-')}{suffix}x{len(list(same))}"
        for value, same in groupby(condition.path)
    )
    return f"{condition.variable}={','.join(runs)}"
