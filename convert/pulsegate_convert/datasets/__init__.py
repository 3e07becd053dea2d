"""Readers for recordings."""
