"""Notes on the futures curve behind a forecast."""

from oilcast.notes.note import Kind

BORROWED = Kind("curve_borrowed", "'{target}' has {lacks}, so it follows the shape of '{curve}'.")
EXPIRIES_ASSUMED = Kind(
    "expiries_assumed",
    "The expiry rule of '{curve}' is not known, so its ranks are read by WTI's.",
)
AVERAGED = Kind(
    "curve_averaged",
    "The curve is '{curve}', each contract averaged over the {days} trading days from {first} to "
    "{last}.",
    is_routine=True,
)
AVERAGED_BY_SPOT = Kind(
    "curve_averaged_by_spot",
    "{curve} It has no days to average, so it is set to the mean of '{spot}' over the last {days}.",
)
