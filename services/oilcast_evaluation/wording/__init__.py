"""A backtest in words and grids, for the terminal, the report and the studies."""
