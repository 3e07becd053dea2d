"""A Raspberry Pi camera, through picamera2."""

import importlib
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from pulsegate.errors import CameraError, InputError
from pulsegate.samples import Frame

_FRAME_TIMEOUT_S = 2.0  # without one, a loose cable blocks a capture for ever


class PiCamera:
    """Camera number `index`, with the sensor's own timestamps."""

    def __init__(self, index: int, *, width: int, height: int, fps: float) -> None:
        self._picamera2 = _import_picamera2()
        self._index, self._size, self._fps = index, (width, height), fps

    def __iter__(self) -> Iterator[Frame]:
        try:
            camera = self._picamera2.Picamera2(self._index)
        except (RuntimeError, IndexError, OSError) as error:  # older releases raise IndexError for no camera
            raise CameraError(
                f"cannot open Pi camera {self._index} ({error.__cause__ or error}); "
                "check its cable, and stop any other program that uses it"
            ) from error
        try:
            self._configure(camera)
            camera.start()
            yield from self._frames(camera)
        except TimeoutError as error:
            raise CameraError(f"Pi camera {self._index} stopped sending pictures; check its cable") from error
        except (RuntimeError, OSError) as error:
            raise CameraError(f"Pi camera {self._index} failed ({error}); check the [camera] settings") from error
        finally:
            camera.cancel_all_and_flush()  # a capture that timed out would block `stop`
            camera.stop()
            camera.close()

    def _configure(self, camera: Any) -> None:
        # Left to itself, libcamera picks a cropped mode for a small picture, which zooms in.
        modes = [mode for mode in camera.sensor_modes if mode["fps"] >= self._fps] or camera.sensor_modes
        mode = max(modes, key=lambda mode: (mode["crop_limits"][2] * mode["crop_limits"][3], -mode["size"][0]))
        frame_us = round(1e6 / self._fps)
        controls = {"FrameDurationLimits": (frame_us, frame_us), "NoiseReductionMode": 0}
        camera.configure(
            camera.create_video_configuration(
                main={"size": self._size, "format": "RGB888"},  # which is B, G, R in memory
                sensor={"output_size": mode["size"], "bit_depth": mode["bit_depth"]},
                controls={name: value for name, value in controls.items() if name in camera.camera_controls},
            )
        )

    def _frames(self, camera: Any) -> Iterator[Frame]:
        width, height = camera.camera_configuration()["main"]["size"]
        image = np.empty((height, width, 3), np.uint8)
        while True:
            with camera.captured_request(wait=_FRAME_TIMEOUT_S) as request:
                t_s = request.get_metadata()["SensorTimestamp"] / 1e9
                with self._picamera2.MappedArray(request, "main", write=False) as mapped:
                    image[:] = mapped.array  # the camera reuses its buffer, whose rows may be padded
            yield Frame(t_s, image)


def _import_picamera2() -> ModuleType:
    try:
        return importlib.import_module("picamera2")
    except ImportError as error:
        raise InputError(
            f"picamera2 cannot be imported ({error}): on a Pi, run 'sudo apt install python3-picamera2' and make the "
            "venv with --system-site-packages; elsewhere name a source, such as 'pulsegate run demo'"
        ) from error
