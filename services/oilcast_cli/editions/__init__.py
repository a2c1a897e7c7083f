"""`oilcast publish` and `oilcast published`."""
