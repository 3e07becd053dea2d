"""Reaching a broker: its address, the login, one connection, and why it failed."""
