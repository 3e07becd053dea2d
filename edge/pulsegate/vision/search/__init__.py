"""Finds faces: where to look, when, at which angle, and which face to try first."""
