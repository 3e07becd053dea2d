"""A Raspberry Pi camera, through picamera2."""

import importlib
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, BT709, BT2020, Yuv, color_matrix
from pulsegate.errors import CameraError, InputError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.exposure_lock import ExposureLock
from pulsegate.sources.cameras.pi.controls import PiControls, fixed_controls
from pulsegate.sources.cameras.pi.modes import is_bare_sensor, raw_request, sensor_request
from pulsegate.sources.cameras.pi.sensor_hdr import turn_off_sensor_hdr
from pulsegate.sources.cameras.pi.tuning import chosen_tuning, keeping_the_variable, list_sensors, stock_tuning
from pulsegate.sources.source import Camera
from pulsegate.sources.turning import presented

_FRAME_TIMEOUT_S = 2.0  # without one, a loose cable blocks a capture for ever
_SAME_CLOCK_S = 1.0
_MATRICES = {"Rec709": BT709, "Rec2020": BT2020}


class PiCamera(Camera):
    """Camera number `index`, with the sensor's own timestamps and a locked exposure."""

    def __init__(self, index: int, settings: CameraSettings) -> None:
        self._picamera2 = _import_picamera2()
        self._index, self._settings = index, settings
        self._tuning = chosen_tuning(self._picamera2, settings.tuning_file)
        self._listed = False

    def __iter__(self) -> Iterator[Frame]:
        camera = self._open()
        try:
            degrees = (self._settings.rotation - self._configure(camera)) % 360
            camera.start()
            yield from presented(self._frames(camera), degrees, grey=self._settings.infrared)
        except TimeoutError as error:
            raise CameraError(f"Pi camera {self._index} stopped sending pictures; check its cable") from error
        except (RuntimeError, OSError) as error:
            raise CameraError(f"Pi camera {self._index} failed ({error}); check the [camera] settings") from error
        finally:
            # In this order: a capture that timed out would block `stop`.
            for step in (camera.cancel_all_and_flush, camera.stop, camera.close):
                with suppress(RuntimeError, OSError):
                    step()

    def _open(self) -> Any:
        turn_off_sensor_hdr()  # before libcamera starts, which reads the sensor's modes only then
        if not self._listed:
            self._find_sensor()
        # Made in two steps, so that a failed start can be cleaned up.
        camera = self._picamera2.Picamera2.__new__(self._picamera2.Picamera2)
        try:
            with keeping_the_variable():
                camera.__init__(self._index, tuning=self._tuning)
        except (RuntimeError, IndexError, OSError) as error:  # older releases raise IndexError for no camera
            _clean_up_failed_start(camera)
            tuning = " and [camera] tuning_file" if self._settings.tuning_file else ""
            raise CameraError(
                f"cannot open Pi camera {self._index} ({error.__cause__ or error}); "
                f"check its cable{tuning}, and stop any other program that uses it"
            ) from error
        return camera

    def _find_sensor(self) -> None:
        sensors = list_sensors()
        if sensors is not None and self._index >= len(sensors):
            raise CameraError(
                f"there is no Pi camera {self._index}; check its cable, and that this user is in the group 'video'"
            )
        if sensors and self._tuning is None:
            self._tuning = stock_tuning(self._picamera2, sensors[self._index])
        self._listed = True

    def _configure(self, camera: Any) -> int:
        """Set the camera up, and return by how many degrees its sensor turns the picture."""
        libcamera, sensor = importlib.import_module("libcamera"), sensor_request(camera, self._settings)
        size = (self._settings.width_px // 2 * 2, self._settings.height_px // 2 * 2)
        configuration = camera.create_video_configuration(
            # A USB camera that lacks the format that it is asked for gets Motion JPEG, even if it has YUYV.
            main={"size": size, "format": "YUV420" if is_bare_sensor(camera) else "YUYV"},
            raw=raw_request(camera, self._picamera2.get_platform().name),
            colour_space=libcamera.ColorSpace.Sycc(),  # which uses all 256 levels, unlike the defaults for video
            sensor=sensor,
            controls=fixed_controls(camera.camera_controls, self._settings),
        )
        if self._settings.rotation != 180:
            camera.configure(configuration)
            return 0
        camera.configure(configuration | {"transform": libcamera.Transform(hflip=1, vflip=1)})
        agreed = camera.camera_configuration()["transform"]  # a sensor that cannot flip ignores the request
        return 180 if agreed.hflip and agreed.vflip else 0

    def _frames(self, camera: Any) -> Iterator[Frame]:
        stream = camera.camera_configuration()["main"]  # libcamera may change a request silently
        # picamera2's own answer is the nearest of three colour spaces, whatever the matrix and the range are.
        matrix = _matrix_of(camera.libcamera_config.at(0).color_space)
        image, metadata = self._capture(camera, stream, matrix)
        # The sensor's clock counts time spent suspended, and the monotonic clock does not.
        offset_s = time.monotonic() - metadata["SensorTimestamp"] / 1e9
        offset_s = offset_s if abs(offset_s) > _SAME_CLOCK_S else 0.0
        controls = PiControls(camera, fps=self._settings.fps) if PiControls.fit(camera, metadata) else None
        lock = controls and ExposureLock(controls, self._subject, mains_hz=self._settings.mains_hz)
        while True:
            frame = Frame(metadata["SensorTimestamp"] / 1e9 + offset_s, image)
            yield frame
            if controls and lock:
                controls.metadata.update(metadata)
                lock.watch(frame)
            image, metadata = self._capture(camera, stream, matrix)

    def _capture(self, camera: Any, stream: dict[str, Any], matrix: Floats) -> tuple[Image | Yuv, dict[str, Any]]:
        with (
            camera.captured_request(wait=_FRAME_TIMEOUT_S) as request,
            self._picamera2.MappedArray(request, "main", write=False) as mapped,
        ):
            return self._copy(mapped.array, stream, matrix), request.get_metadata()

    def _copy(self, array: Image, stream: dict[str, Any], matrix: Floats) -> Image | Yuv:
        """Return the picture in `array`, which the camera reuses. A camera without YUV420 picks another format."""
        (width, height), layout = stream["size"], stream["format"]
        if layout in ("RGB888", "XRGB8888"):  # which are B, G, R in memory
            return array[..., :3].copy()
        if layout in ("BGR888", "XBGR8888"):
            return array[..., 2::-1].copy()
        rows = array.copy().reshape(len(array), -1)
        if layout == "YUV420":
            return Yuv.i420(rows, width, matrix)
        if layout == "NV12":
            return Yuv.nv12(rows[:height], rows[height:], width, matrix)
        if layout == "YUYV":
            return Yuv.yuyv(rows, width, matrix)
        raise CameraError(f"Pi camera {self._index} gives only {layout} pictures; name it as /dev/videoN")


def _matrix_of(space: Any) -> Floats:
    """Return the matrix of a `libcamera.ColorSpace`. A USB camera may state none, and then has V4L2's default."""
    if space is None:
        return color_matrix(BT601, full_range=False)
    return color_matrix(_MATRICES.get(space.ycbcrEncoding.name, BT601), full_range=space.range.name == "Full")


def _clean_up_failed_start(camera: Any) -> None:
    """Release what picamera2 leaks: a pipe, and libcamera's camera manager, which reads a tuning only as it starts."""
    with suppress(AttributeError, KeyError, RuntimeError, OSError):  # these parts are private, and may change
        # Older releases register a camera before they open it, and newer ones only after a start that succeeded.
        registered = camera in camera._cm.cameras.values()
        if camera.is_open and registered:
            camera.close()
            return
        if camera.is_open:
            camera.is_open = False
            camera.camera.release()
        os.close(camera.notifyme_w)
        camera.camera = None  # it keeps the manager alive
        if registered:
            camera._cm.cleanup(camera.camera_idx)
        elif not camera._cm.cameras:
            camera._cm._cms = None


def _import_picamera2() -> Any:
    os.environ.setdefault("LIBCAMERA_LOG_LEVELS", "*:WARN")
    try:
        return importlib.import_module("picamera2")
    except (ImportError, ValueError) as error:  # ValueError: one of its parts was built for another numpy
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"picamera2 cannot be imported ({cause}): on a Pi, run 'sudo apt install python3-picamera2' and make the "
            "venv with --system-site-packages; elsewhere name a source, such as 'pulsegate run demo'"
        ) from error
