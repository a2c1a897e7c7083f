"""Answers forecast requests: asks the model families and pools them."""
