"""Turns off the two stages of a Pi's image processor that go on adapting after the exposure is locked."""

import json
import logging
import subprocess
import sys
from typing import Any

log = logging.getLogger(__name__)

_LIST_CAMERAS = """
import json, picamera2
print(json.dumps([camera["Model"] for camera in picamera2.Picamera2.global_camera_info()]))
"""
_LIST_LIMIT_S = 30.0
_STILL = {
    "rpi.contrast": {"ce_enable": 0},  # reshapes the tone curve by each picture's histogram
    "rpi.alsc": {"n_iter": 0},  # shifts local colour gains every 12 frames, which is 150 a minute
}


def list_sensors() -> list[str] | None:
    """Return the model of each camera, or `None` if that cannot be learnt.

    Another process asks, because asking starts libcamera, which then reads no tuning and may see no new camera.
    """
    try:
        command = [sys.executable, "-P", "-c", _LIST_CAMERAS]
        answer = subprocess.run(command, capture_output=True, check=True, timeout=_LIST_LIMIT_S)
        return list(json.loads(answer.stdout.splitlines()[-1]))
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        return None


def still_tuning(picamera2: Any, sensor: str) -> dict[str, Any] | None:
    """Return the stock tuning of `sensor` with those stages off, or `None` to leave the tuning to libcamera."""
    try:
        tuning: dict[str, Any] = picamera2.Picamera2.load_tuning_file(f"{sensor}.json")
        for name, changes in _STILL.items():
            picamera2.Picamera2.find_tuning_algo(tuning, name).update(changes)
    except (RuntimeError, OSError, ValueError, KeyError, StopIteration, AttributeError):
        log.info("no tuning file to adjust for the sensor %s; using libcamera's own", sensor)
        return None
    return tuning
