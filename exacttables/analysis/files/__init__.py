"""Reads series from users' files, or says which line is in doubt and which flag settles it.

A file passes through `source` and `formats` (bytes to text), `delimiter` and `layout` (where the
table is), `table` (text to cells), `reshaping` (time down the rows), `columns` (which hold
values), `grouping` (the series of a long table) and `times` (the order and the time of the
rows); `series` calls them in turn. `numbers` knows how numbers are spelled, and `sample.date_text`
how dates are.
"""
