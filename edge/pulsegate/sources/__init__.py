"""Where pictures and traces come from: cameras, files and the demo."""
