"""Crude oil price forecasts, with ranges and a real-time track record."""
