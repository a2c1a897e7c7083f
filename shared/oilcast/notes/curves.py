"""Notes on the futures curve behind a forecast."""

from oilcast.notes.note import Kind

BORROWED = Kind("curve_borrowed", "'{target}' has {lacks}, so it follows the shape of '{curve}'.")
EXPIRIES_ASSUMED = Kind(
    "expiries_assumed",
    "The expiry rule of '{curve}' is not known, so its ranks are read by WTI's.",
)
