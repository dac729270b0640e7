"""Settings for the site that `make docs` builds."""

import exacttables

project = "exacttables"
copyright = "The exacttables developers"
release = exacttables.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
exclude_patterns = ["_build"]

autodoc_default_options = {"members": True, "inherited-members": "tuple"}
# The docstrings give the types in words.
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True

html_theme = "furo"
html_title = project
