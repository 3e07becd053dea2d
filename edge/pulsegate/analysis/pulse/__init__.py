"""Non-causal analysis of a whole recording: its beats, its reliable stretches and their quality."""
