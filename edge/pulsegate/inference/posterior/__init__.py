"""The rate posterior: a network that gives the chance of each heart rate, and of no pulse. It never sees the filter."""
