"""Fits a model set's confidence and threshold to recordings, and scores each person with a fit made without them."""
