"""The live page, for aiming a camera that has no screen."""
