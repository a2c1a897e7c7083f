"""How dates, numbers, headings, tickers and source codes are written."""
