"""Tables of the statistics whose distribution can be computed exactly."""
