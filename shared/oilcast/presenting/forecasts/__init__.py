"""A forecast as tidy tables, and as a briefing that the terminal, the page and a workbook draw."""
