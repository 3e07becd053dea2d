"""Training of the filter and the segmenter."""
