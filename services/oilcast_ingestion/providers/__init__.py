"""Fetches the free series from EIA and FRED."""
