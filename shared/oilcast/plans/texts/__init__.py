"""What the texts of a plan say: periods, assumptions, cases, thresholds and scenarios."""
