"""The heart rate of one person."""
