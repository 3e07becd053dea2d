"""Home Assistant: the discovery message, and values at a rate and in a form that suit its recorder."""
