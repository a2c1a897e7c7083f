"""Published tables declared as data, and the backtests that reproduce them."""
