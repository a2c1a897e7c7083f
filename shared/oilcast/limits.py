"""The most that one request may ask for."""

MAX_HORIZON = {"daily": 1300, "weekly": 270, "monthly": 120, "quarterly": 39, "annual": 9}
MAX_DRAWS = 100_000
#: Sample paths of one model, and paths times periods in one request.
MAX_PATHS = 100_000
MAX_PATH_PRICES = 5_000_000
MAX_MODELS = 64
#: Of processor time for one request, as estimated for an empty cache.
MAX_FORECAST_SECONDS = 600
MAX_ORIGINS = 12_000
#: Models times origins times horizons in one backtest.
MAX_BACKTEST_FORECASTS = 5_000_000
MAX_RUNNING_JOBS = 200
MAX_SPEC_LENGTH = 2_000
MAX_SPEC_DEPTH = 3
MAX_MESSAGE_BYTES = 4 * 1024 * 1024
#: Of one plan. Its series are its targets and all that it names besides.
MAX_SERIES, MAX_CASES, MAX_ASSUMPTIONS, MAX_FORMULAS, MAX_GIVEN = 12, 10, 150, 20, 30
MAX_FORMULA_LENGTH, MAX_FORMULA_DEPTH, MAX_LAG_MONTHS = 500, 20, 120
#: Series times cases times formulas times paths; and the values that formulas work out in all.
MAX_PLAN_SIZE, MAX_FORMULA_VALUES = 20_000_000, 4_000_000_000
#: Of a plan's results, which must fit one message.
MAX_PLAN_ROWS = 6_000
MAX_PLAN_BYTES = 256 * 1024
