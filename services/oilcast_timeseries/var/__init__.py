"""The VAR of the global oil market, and its scenarios."""
