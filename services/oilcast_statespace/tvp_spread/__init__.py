"""The product-spread regression with drifting coefficients."""
