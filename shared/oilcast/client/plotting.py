"""Matplotlib, which oilcast-client does not bring."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from oilcast.errors import InvalidInput

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(inches: tuple[float, float] | None = None) -> "Figure":
    if find_spec("matplotlib") is None:
        raise InvalidInput("Plotting needs Matplotlib. Install it: pip install matplotlib")
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained")
