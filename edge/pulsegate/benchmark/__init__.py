"""`pulsegate benchmark`: what measuring costs on this board, on drawn pictures that need no camera."""
