"""The public tests, each a few lines over one `run`. Internal."""
