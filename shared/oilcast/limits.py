"""The most that one request may ask for."""

MAX_HORIZON = {"daily": 756, "weekly": 260, "monthly": 120, "quarterly": 40}
MAX_DRAWS = 100_000
MAX_MODELS = 64
MAX_ORIGINS = 12_000
#: Models times origins times horizons in one backtest.
MAX_BACKTEST_FORECASTS = 5_000_000
MAX_SPEC_LENGTH = 2_000
MAX_MESSAGE_BYTES = 4 * 1024 * 1024
