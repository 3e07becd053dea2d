"""What hindsight finds in a whole recording: its beats, its reliable stretches and their quality."""
