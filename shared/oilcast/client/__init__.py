"""The Python API: the same calls embedded and remote."""
