"""Recorded colour or pulse, with no pictures."""
