"""Reads tables of numbers as people and sensors write them. It knows nothing of what they measure."""
