"""Decides whether a track still shows the person that it began with."""
