"""A contact sensor's recording, and how well the camera agrees with it."""
