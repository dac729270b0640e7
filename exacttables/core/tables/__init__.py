"""Reads a table file and interpolates in it. Internal; knows no statistic."""
