"""State-space models: Schwartz-Smith and time-varying product spreads."""
