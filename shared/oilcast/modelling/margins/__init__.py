"""Fuels and grades as crude plus a margin: which crude, the path, and its errors."""
