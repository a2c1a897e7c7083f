"""How an operator learns that all is well: health, gauges, and the record of syncs."""
