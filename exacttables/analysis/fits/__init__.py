"""Reads fitted models, and knows what estimation does to their residuals. Internal."""
