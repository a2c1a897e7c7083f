"""Notes on a fuel or a grade that is forecast as crude plus a margin."""

from oilcast.notes.note import Kind

_TERMS = (
    "'{target}' is forecast as {factor:.4g} times '{crude}'{delay}, plus a season and a margin."
)

FOLLOWS = Kind("follows_crude", _TERMS, is_routine=True)
FOUND_TO_FOLLOW = Kind(
    "follows_crude", _TERMS + " That explains {explained:.0%} of its monthly changes."
)
SAID_TO_FOLLOW = Kind(
    "follows_crude",
    _TERMS + " That is as was asked: it explains {explained:.0%} of its monthly changes, which "
    "would not have been enough.",
)
FOLLOWS_NONE = Kind("follows_no_crude", "'{target}' is not forecast as crude plus a margin, {why}.")
GUIDED = Kind("margin_guided", "The margin of '{target}' is half guided by '{guide}'.", True)
AT_THE_LAST_RATE = Kind(
    "crude_converted",
    "'{crude}' is converted at the last '{rate}', held. The range includes that rate's risk.",
)
NO_RANGE = Kind("margin_too_short", "There is no range: the margin needs two months of history.")
BELOW_ZERO = Kind(
    "margin_below_zero",
    "The discount to crude takes the path to zero or below at horizon {horizon}. That is no price "
    "to plan on.",
)
