"""Notes on the price from which a forecast starts."""

from oilcast.notes.note import Kind

CARRIED = Kind(
    "price_carried",
    "'{series}' ends on {ends}, so it is carried to {day} by the move of the front contract of "
    "'{curve}'.",
)
ESTIMATED = Kind(
    "price_estimated",
    "'{series}' ends on {ends}, so its price on {day} is estimated from '{crude}'.",
    is_routine=True,
)
OLD_HISTORY = Kind(
    "history_old", "'{series}' ends on {ends}, so the forecast rests on old history. {cure}"
)
LEAP = Kind(
    "price_far_off",
    "The price given, {price:g}, is far from the last stored one, {stored:g}. It must be in "
    "{unit}.",
)
OLD_PRICE = Kind(
    "price_old",
    "On {asked_on} the last price is {days:,} days old, from {day}, so the forecast misses any "
    "move since. {cure}",
)
