"""The two-factor model of Schwartz and Smith (2000)."""
