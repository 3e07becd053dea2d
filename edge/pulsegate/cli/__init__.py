"""The `pulsegate` command. Modules here import numpy, OpenCV and numba only once a command runs."""
