"""The networks: the filter cleans the pulse, the segmenter marks its reliable samples, and a third rates the result."""
