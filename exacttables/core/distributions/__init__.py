"""The scipy-like interface, and the one choice of table, live or simulation. Internal."""
