"""The scene model: a GRU, trained on rendered video, that weighs a rate against the rest of the picture."""
