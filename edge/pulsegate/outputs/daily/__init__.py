"""Each day's resting rates: how they follow from the readings, and how the daemon keeps them."""
