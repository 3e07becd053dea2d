"""The two networks: the filter cleans the pulse, and the segmenter marks which of its samples can be trusted."""
