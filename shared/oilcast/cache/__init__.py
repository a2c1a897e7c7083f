"""Answers kept by what they depend on, so that nothing is ever invalidated."""
