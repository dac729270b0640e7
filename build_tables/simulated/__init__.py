"""Builds the table of the Ljung-Box and Box-Pierce statistics by seeded simulation."""
