"""Benchmarks, univariate models, the oil market VAR and monthly predictors."""
