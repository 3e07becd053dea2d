"""The live page, for aiming a camera that has no screen, and the guarded web server that `/metrics` shares with it."""
