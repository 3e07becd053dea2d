"""Tells the frames that are new from those that only pad a slow camera."""
