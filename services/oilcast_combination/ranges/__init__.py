"""The distribution around a path."""
