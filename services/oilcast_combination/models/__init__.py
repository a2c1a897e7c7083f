"""The models that are made of other models' forecasts."""
