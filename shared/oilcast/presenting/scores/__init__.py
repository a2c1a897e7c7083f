"""Scored forecasts in words and matrices: a backtest's, or those of a series of editions."""
