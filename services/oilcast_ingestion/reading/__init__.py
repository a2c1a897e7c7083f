"""Reads files as users have them: bytes to cells, cells to tables, tables to series."""
