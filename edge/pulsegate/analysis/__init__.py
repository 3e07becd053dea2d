"""Offline analysis of a recording. It runs the one pipeline, and may look ahead in time."""
