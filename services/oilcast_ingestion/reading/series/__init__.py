"""From columns to series: which to take, their dates and values, and the checks on both."""
