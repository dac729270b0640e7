"""Reads fitted models, and holds the statistics that depend on one. Internal."""
