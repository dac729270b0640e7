"""Reads series from users' files, or says which line is in doubt and which flag settles it.

A file passes through `source` (bytes to text), `delimiter` and `layout` (where the table is),
`table` (text to cells, by pandas), `roles` (which columns hold values) and `order` (which way
time runs); `series` calls them in turn. `numbers` and `dates` know how cells are spelled.
"""
