"""The daemon: what keeps the pipeline running, and tells the world about it."""
