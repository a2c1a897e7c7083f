"""The quantiles of somebody's forecasts are series beside them: `budget_q10` for `budget`."""

#: Those that fan charts and surveys use.
PERCENTS = (1, 2.5, *range(5, 16, 5), 16, *range(20, 81, 5), 84, *range(85, 96, 5), 97.5, 99)


def quantile_series(name: str) -> dict[float, str]:
    """By percent, in rising order."""
    return {percent: f"{name}_q{percent:02g}" for percent in PERCENTS}
