"""What the sources that read through OpenCV share."""

import cv2
import numpy as np

from pulsegate.core.arrays import Image


def read_image(capture: cv2.VideoCapture, buffer: Image | None) -> Image | None:
    """Return the next picture, or `None`. It lands in `buffer` if that fits: a new array each time costs fourfold."""
    ok, image = capture.read(buffer)
    return np.asarray(image) if ok else None
