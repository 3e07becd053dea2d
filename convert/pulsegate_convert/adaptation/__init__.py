"""Converts a user's Keras model into the form that the device calls."""
