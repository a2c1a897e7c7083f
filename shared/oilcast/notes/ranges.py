"""Notes on a range that comes from a forecast's own past errors."""

from oilcast.notes.note import Kind

NO_RANGE = Kind(
    "no_range", "There is no range: the target's history is too short or does not move."
)
FEW_ERRORS = Kind(
    "few_errors",
    "Where fewer than {errors:.0f} past errors are known, the range is mostly that of a random "
    "walk with today's volatility.",
)
FAR_AHEAD = Kind(
    "little_evidence",
    "Beyond {months:.0f} months there is little evidence, and the range is mostly assumed. Past "
    "forecasts as long as this one, with a known outcome and no overlap: {errors:.0f}.",
)
MEAN_LIFTED = Kind(
    "mean_lifted",
    "Beyond {months:.0f} months the median follows the members, and the mean is {lift:+.0%} from "
    "their path at {horizon:.0f} months, since a price can rise further than it can fall.",
)
