"""Accuracy and size studies. Each module has a ``run`` that yields `Figure`."""
