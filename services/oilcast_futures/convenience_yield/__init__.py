"""Prices as the present value of convenience yields (Knetsch 2006)."""
