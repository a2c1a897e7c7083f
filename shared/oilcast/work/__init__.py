"""How backtest tasks reach workers, and what a worker does with one."""
