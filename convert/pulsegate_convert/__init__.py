"""Trains, quantizes and evaluates the networks of pulsegate. Use it through `pulsegate-convert`."""
