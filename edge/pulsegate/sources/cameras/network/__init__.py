"""RTSP and HTTP cameras, and their clocks."""
