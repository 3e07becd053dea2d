"""Detects duplicate frames: copies that pad a slow camera's video to a higher frame rate, or a frozen picture."""
