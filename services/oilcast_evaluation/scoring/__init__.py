"""From forecasts and outcomes to scores."""
