"""Limit laws, and laws that are made of other laws."""
