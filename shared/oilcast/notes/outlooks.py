"""Notes on somebody else's forecasts."""

from oilcast.notes.note import Kind

INTERPOLATED = Kind(
    "quantiles_interpolated",
    "'{series}' gives quantiles at {percents}%. The others are drawn through those, as a "
    "lognormal's would be.",
)
OF_LONGER_PERIODS = Kind(
    "range_of_longer_periods",
    "The quantiles are those of averages over {months} months, so they are too narrow for any "
    "shorter period.",
)
OLDER_ISSUE = Kind(
    "issue_older",
    "The issue of '{series}' is from before the origin's month, so other models know later prices.",
    is_routine=True,
)
