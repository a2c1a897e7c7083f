"""Fills Numba's cache, so that the processes of a test run do not each compile the same code."""

from oilcast_ingestion.simulation import simulate_market
from tests.support.markets import ask

if __name__ == "__main__":
    market = simulate_market(seed=0)
    for spec in ("arima", "garch:errors=t,jumps=true", "garch", "schwartz-smith", "tvp-spread"):
        ask(spec, market, "2000-12").unwrap()
