"""Compressed video, through PyAV. Importing it costs 16 MB, so only the sources that need it do."""
