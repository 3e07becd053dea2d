"""Measure frames that you read yourself: `python opencv_frames.py VIDEO`."""

import sys

import cv2

from pulsegate import Monitor

monitor = Monitor()
capture = cv2.VideoCapture(sys.argv[1])
capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
while True:
    ok, frame = capture.read()
    if not ok:
        break
    # For a webcam, open `cv2.VideoCapture(0)` and pass `time.monotonic()`.
    for reading in monitor.push_frame(frame, t_s=capture.get(cv2.CAP_PROP_POS_MSEC) / 1000):
        print(f"{reading.t:4.0f} s  {reading.bpm or reading.reason or reading.state}")
