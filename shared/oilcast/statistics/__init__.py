"""Losses and tests as pure functions on arrays, and a backtest's models compared by them."""
