"""What an analysis writes: JSON, spreadsheets and the lines on the terminal."""
