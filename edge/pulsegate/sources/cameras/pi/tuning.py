"""Turns off the two stages of a Pi's image processor that go on adapting after the exposure is locked."""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pulsegate.core.files import parse_json, read_bounded
from pulsegate.errors import InputError

log = logging.getLogger(__name__)

_VARIABLE = "LIBCAMERA_RPI_TUNING_FILE"
# libcamera names the file after the model, and adds `_mono` for a sensor without a colour filter.
_LIST_CAMERAS = """
import json, libcamera, picamera2
filters = {
    camera.id: value
    for camera in libcamera.CameraManager.singleton().cameras
    for key, value in camera.properties.items()
    if key.name == "ColorFilterArrangement"
}
mono = libcamera.properties.draft.ColorFilterArrangementEnum.MONO.value
cameras = picamera2.Picamera2.global_camera_info()
print(json.dumps([camera["Model"] + "_mono" * (int(filters.get(camera["Id"], -1)) == mono) for camera in cameras]))
"""
_LIST_LIMIT_S = 30.0
_MAX_BYTES = 5_000_000
_ADAPTATION_OFF = {
    "rpi.contrast": {"ce_enable": 0},  # reshapes the tone curve by each picture's histogram
    "rpi.alsc": {"n_iter": 0},  # shifts local colour gains every 12 frames, which is 150 a minute
}
_TARGETS = {"VC4": "bcm2835", "PISP": "pisp"}  # by image processor; libcamera drops a camera tuned for another
_UNREADABLE = (RuntimeError, OSError, ValueError, TypeError, AttributeError)


def list_sensors() -> list[str] | None:
    """Return the name under which libcamera looks for each camera's tuning, or `None` if that cannot be learnt.

    Another process asks, because asking starts libcamera, which then reads no tuning and may see no new camera.
    """
    try:
        command = [sys.executable, "-P", "-c", _LIST_CAMERAS]
        variables = {name: value for name, value in os.environ.items() if name != _VARIABLE}
        answer = subprocess.run(command, capture_output=True, check=True, timeout=_LIST_LIMIT_S, env=variables)
        return list(json.loads(answer.stdout.splitlines()[-1]))
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        return None


def chosen_tuning(picamera2: Any, setting: str | None) -> dict[str, Any] | None:
    """Return the tuning that the user chose, by the setting or by libcamera's variable, with those stages off."""
    if not (name := setting or os.environ.get(_VARIABLE)):
        return None
    try:
        return _prepared(picamera2, _load(picamera2, str(Path(name).absolute()) if Path(name).is_file() else name))
    except _UNREADABLE as error:
        raise InputError(
            f"{'[camera] tuning_file' if setting else _VARIABLE}: cannot use {name} ({error}); "
            "give the path of a tuning file, or the name of one of libcamera's, such as imx219_noir.json"
        ) from error


def stock_tuning(picamera2: Any, sensor: str) -> dict[str, Any] | None:
    """Return libcamera's tuning of `sensor` with those stages off, or `None` to leave the tuning to libcamera."""
    try:
        return _prepared(picamera2, _load(picamera2, f"{sensor}.json"))
    except _UNREADABLE:
        log.info("no tuning file to adjust for the sensor %s; using libcamera's own", sensor)
        return None


@contextmanager
def keeping_the_variable() -> Iterator[None]:
    """Put the user's variable back: picamera2 removes it, or leaves in it the name of a file that is gone."""
    before = os.environ.get(_VARIABLE)
    try:
        yield
    finally:
        os.environ.pop(_VARIABLE, None)
        os.environ.update({_VARIABLE: before} if before else {})


def _load(picamera2: Any, name: str) -> Any:
    """Look where libcamera does: in the user's own folders first, which picamera2 does not know."""
    folders = filter(None, os.environ.get("LIBCAMERA_IPA_CONFIG_PATH", "").split(":"))
    paths = [Path(folder, "rpi", picamera2.get_platform().name.lower(), name) for folder in folders]
    for path in [Path(name)] if Path(name).is_absolute() else paths:
        if path.is_file():
            return parse_json(read_bounded(path, _MAX_BYTES, "give a tuning file").decode("utf-8-sig"))
    return picamera2.Picamera2.load_tuning_file(name)


def _prepared(picamera2: Any, tuning: Any) -> dict[str, Any]:
    if not isinstance(tuning, dict) or not ("algorithms" in tuning or any(key.startswith("rpi.") for key in tuning)):
        raise ValueError("it is no tuning")
    target, needed = tuning.get("target", _TARGETS["VC4"]), _TARGETS.get(picamera2.get_platform().name)
    if needed and target != needed:
        raise ValueError(f"its target is {target!r:.40}, and this board needs {needed!r}")
    for name, changes in _ADAPTATION_OFF.items():
        with suppress(KeyError, StopIteration):  # a tuning need not have the stage
            picamera2.Picamera2.find_tuning_algo(tuning, name).update(changes)
    return tuning
