"""Results in words and grids, which the terminal, the reports and the pages only draw."""
