"""Numbers for people: each unit's own decimals, and no digit that sample paths do not fix."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.forecast_reply import ForecastReply

#: Stands where there is no figure.
DASH = "-"
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_DECIMALS = {"$/barrel": 2, "$/gallon": 3}
_DIGITS = 4


@dataclass(frozen=True)
class Figures:
    """How one result's numbers are written."""

    #: With its scale, as in `million $`.
    unit: str
    decimals: int
    scale: float = 1.0
    #: A range's ends are less exact than its middle, and have a decimal fewer.
    range_decimals: int = 1

    @classmethod
    def of(cls, result: ForecastReply) -> Self:
        means = np.concatenate([each.mean for each in result.forecasts.values()])
        errors = np.concatenate([*result.sampling_error.values(), [0.0]])
        ends = [
            x.quantiles[:, [1, -2]].ravel()
            for x in result.forecasts.values()
            if x.quantiles is not None
        ]
        return cls.for_values(np.concatenate([means, *ends]), result.unit, float(np.nanmax(errors)))

    @classmethod
    def for_values(cls, values: Floats, unit: str, error: float = 0.0) -> Self:
        """Four digits of their usual size, unless the unit has its own."""
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        size = float(np.median(sizes)) if len(sizes) else 1.0
        scales = () if re.search("thousand|illion", unit) else _SCALES
        scale, word = next(((x, word) for x, word in scales if size >= x), (1.0, ""))
        usual = _DIGITS - 1 - math.floor(math.log10(size / scale))
        decimals = _DECIMALS.get(unit, min(max(usual, 0), 8))
        ends = max(decimals - 1, 0)
        if error > 0:
            ends = min(ends, math.floor(-math.log10(error / scale)))
            decimals = min(decimals, ends + 1)
        return cls(f"{word} {unit}".strip(), decimals, scale, ends)

    def __call__(self, value: float, sign: str = "", decimals: int | None = None) -> str:
        if not math.isfinite(value):
            return DASH
        decimals = self.decimals if decimals is None else decimals
        # Adding zero turns a rounded -0 into 0.
        return f"{round(value / self.scale, decimals) + 0.0:{sign},.{max(decimals, 0)}f}"

    def change(self, value: float) -> str:
        return self(value, "+")

    def end(self, value: float) -> str:
        return self(value, decimals=self.range_decimals)

    def ranges(self, lows: Floats, highs: Floats) -> list[str]:
        """Padded, so that the words between the ends stand in a column."""
        tops = [self.end(each) for each in highs]
        width = max(map(len, tops))
        pairs = zip(lows, tops, strict=True)
        return [DASH if np.isnan(x) else f"{self.end(x)} to {top:>{width}}" for x, top in pairs]

    def with_unit(self, value: float) -> str:
        return self._in_words(self(value))

    def level(self, value: float) -> str:
        """A threshold as it was given, with its unit."""
        return self._in_words(f"{value / self.scale:,.10g}")

    def _in_words(self, number: str) -> str:
        """`$64.20 a barrel`, `$31.4 million`, or `58.1 EUR/barrel`."""
        scale, dollar, rest = self.unit.partition("$")
        if not dollar or scale.strip() not in ("", *(word for _, word in _SCALES)):
            return f"{number} {self.unit}".strip()
        minus = "-" * number.startswith("-")
        words = f"{minus}${number.removeprefix('-')} {scale}{rest.replace('/', ' a ')}"
        return " ".join(words.split())


def percent(chance: float) -> str:
    """Neither 0% nor 100% is said of what could happen."""
    if math.isnan(chance):
        return DASH
    if 0 < chance < 0.005 or 0.995 <= chance < 1:
        return "<1%" if chance < 0.5 else ">99%"
    return f"{chance:.0%}"
