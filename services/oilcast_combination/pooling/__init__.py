"""Asks the members, keeps their track record, and pools them."""
