"""Zones: the parts of the picture that each hold one person at a time."""

MAX_ABSENCE_S = 5.0  # a face that is back within this, at the same place and with the same looks, is the same person
FIRST_RATE_S = 6.5  # of signal; before it, the filter's start-up transient can put a rate 5 bpm off
FIRST_BREATHING_RATE_S = 12
