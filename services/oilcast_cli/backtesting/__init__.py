"""`oilcast backtest`, `oilcast jobs` and `oilcast replicate`."""
