"""Follows a chest while its face is hidden, for as long as it is sure to be the same chest."""
