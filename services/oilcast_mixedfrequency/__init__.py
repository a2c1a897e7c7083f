"""Monthly forecasts from daily and weekly predictors."""
