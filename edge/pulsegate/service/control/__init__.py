"""What a running daemon can be told: to pause, and to read its settings again."""
