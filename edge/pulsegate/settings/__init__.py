"""The schema of the settings, and the loader that reads them from flags, variables and a file."""
