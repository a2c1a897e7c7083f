"""The vintage store: its tables, its revisions and their snapshots."""
