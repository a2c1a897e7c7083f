"""Backtests as jobs that live in SQL and survive the loss of any process."""
