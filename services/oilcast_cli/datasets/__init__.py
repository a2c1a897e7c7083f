"""`oilcast data` and `oilcast prune`."""
