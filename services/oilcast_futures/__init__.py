"""Forecasts from the futures curve and the convenience yield."""
