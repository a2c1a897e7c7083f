"""Losses and tests of forecasts, as pure functions on arrays in time order."""
