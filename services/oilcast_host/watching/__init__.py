"""How an operator learns that all is well: health, probes and gauges."""
