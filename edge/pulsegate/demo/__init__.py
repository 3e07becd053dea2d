"""The demonstration: a drawn face, a broker on this machine, and a subscriber that prints what it receives."""
