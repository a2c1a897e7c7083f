"""Editions beside what happened: outcomes, which editions count, and their score."""
