"""The joint distribution of the prices: its draws, and how a view and a currency move it."""
