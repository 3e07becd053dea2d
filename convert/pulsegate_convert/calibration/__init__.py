"""Fits a model set's confidence and threshold to recordings, and checks them on other people."""
