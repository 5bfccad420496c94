"""Features of the covariance between channels."""
