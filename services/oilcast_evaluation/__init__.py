"""Backtest jobs, scores, tests, replications and reports."""
