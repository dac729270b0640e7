"""Measurements for docs/: speed beside peers, and accuracy beside independent references."""
