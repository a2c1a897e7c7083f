"""From a sheet to its tables, and from a table to its labelled columns."""
