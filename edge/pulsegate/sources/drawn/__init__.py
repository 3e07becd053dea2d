"""A drawn face with a known pulse."""
