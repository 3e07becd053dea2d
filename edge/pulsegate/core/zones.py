"""Zones: the parts of the picture that each hold one person at a time."""

MAX_ABSENCE_S = 5.0  # a face that is back within this, at the same place and with the same skin, is the same person
