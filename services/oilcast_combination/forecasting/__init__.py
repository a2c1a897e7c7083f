"""A user's request, from its plan to its reply."""
