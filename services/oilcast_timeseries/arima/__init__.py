"""ARIMA by exact maximum likelihood, at a fixed order or the one with the least AIC."""
