"""Signed messages to an address that the operator sets."""
