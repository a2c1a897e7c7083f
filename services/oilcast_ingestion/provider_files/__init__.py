"""Readers of the providers' own files that are no plain tables, for a sync and for an import."""
