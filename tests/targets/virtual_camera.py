"""Reads libcamera's virtual camera through the real picamera2. It has no exposure controls, and gives NV12 only."""

import importlib
import itertools
import json
import mmap
import os
import sys
import threading
import time
from contextlib import closing, nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import libcamera
import numpy as np

from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.pi.camera import PiCamera
from pulsegate.sources.cameras.pi.modes import sensor_request
from pulsegate.sources.cameras.pi.tuning import list_sensors

WIDTH, HEIGHT, FPS = 640, 480, 30
DESCRIPTION = Path("/usr/share/libcamera/pipeline/virtual/virtual.yaml")
plugged_in = threading.Event()


def describe_camera():
    DESCRIPTION.parent.mkdir(parents=True, exist_ok=True)
    size = f"{{width: {WIDTH}, height: {HEIGHT}, frame_rates: [{FPS}]}}"
    DESCRIPTION.write_text(f'"Virtual0":\n  supported_formats: [{size}]\n  test_pattern: "bars"\n  model: "virtual"\n')


def adapt_picamera2():
    """Stand in for what a machine without a display, a DMA heap and a sensor lacks."""
    display = Path(__file__).with_name("kms.py")  # a file, because another process lists the sensors
    display.write_text("from unittest.mock import MagicMock\n__getattr__ = MagicMock().__getattr__\n")
    os.environ["PYTHONPATH"] = str(display.parent)
    importlib.invalidate_caches()
    from picamera2 import Picamera2, picamera2
    from picamera2.allocators.allocator import Allocator

    class MemoryAllocator(Allocator):
        def allocate(self, configuration, _use_case):
            self._memory = {}
            self._buffers = {
                each.stream: [self._buffer(each) for _ in range(each.buffer_count)] for each in configuration
            }
            self.sync = lambda _allocator, buffer, _write: nullcontext(self._memory[buffer])

        def buffers(self, stream):
            return self._buffers[stream]

        def _buffer(self, stream):
            luma = stream.size.width * stream.size.height
            with os.fdopen(os.memfd_create("frame"), "r+b") as file:
                file.truncate(luma * 3 // 2)
                planes = [libcamera.FrameBuffer.Plane() for _ in range(2)]
                for plane, offset, length in zip(planes, (0, luma), (luma, luma // 2), strict=True):
                    plane.fd, plane.offset, plane.length = file.fileno(), offset, length
                buffer = libcamera.FrameBuffer(planes)
                self._memory[buffer] = mmap.mmap(file.fileno(), 0)
            return buffer

    process_requests = Picamera2.process_requests

    def paced(camera, display):
        time.sleep(1 / FPS)
        if plugged_in.is_set() or not camera._job_list or camera._job_list[0]._functions == [camera.stop_]:
            process_requests(camera, display)

    picamera2.DmaAllocator = MemoryAllocator
    Picamera2._get_raw_modes = lambda _: [{"format": "NV12", "size": (WIDTH, HEIGHT)}]
    Picamera2.process_requests = paced
    libcamera.FrameMetadata.status = libcamera.FrameMetadata.Status.Success  # libcamera 0.4 leaves it unset


def failure_of(frames):
    try:
        for _ in itertools.islice(frames, 10):
            pass
    except CameraError as error:
        return str(error)
    raise AssertionError("the camera should have failed")


def check_frames(frames):
    taken = [(frame.t_s, frame.shape, frame.pixels.std()) for frame in itertools.islice(frames, 30)]
    times_s, shapes, contrasts = zip(*taken, strict=True)
    assert list(times_s) == sorted(set(times_s))
    assert abs(time.monotonic() - times_s[-1]) < 1
    assert {shape[:2] for shape in shapes} == {(HEIGHT, WIDTH)}
    assert min(contrasts) > 10  # the bars


def first_picture(**settings):
    with closing(iter(PiCamera(0, CameraSettings(**settings)))) as frames:
        return next(frames).pixels.copy()


def check_rotation():
    """The bars drift sideways, so only their direction can be compared."""
    for rotation, along in ((0, 0), (90, 1), (180, 0), (270, 1)):
        image = first_picture(rotation=rotation)
        assert image.shape[along] == HEIGHT
        assert np.ptp(image, axis=along).max() == 0


def check_tuning():
    assert list_sensors() == ["virtual"]
    own = Path(__file__).with_name("own.json")
    own.write_text(json.dumps({"version": 2.0, "algorithms": [{"rpi.contrast": {"ce_enable": 1}}]}))
    handed, manager = [], sys.modules["picamera2"].Picamera2
    open_camera = manager._open_camera

    def noting(camera):
        handed.append(json.loads(Path(os.environ["LIBCAMERA_RPI_TUNING_FILE"]).read_text())["algorithms"])
        open_camera(camera)

    with patch.dict(os.environ, LIBCAMERA_RPI_TUNING_FILE=str(own)), patch.object(manager, "_open_camera", noting):
        first_picture()
        first_picture()
    assert handed == 2 * [[{"rpi.contrast": {"ce_enable": 0}}]]


def check_modes():
    """The virtual camera has no sensor, so its viewfinder's formats are listed and tried as if they were modes."""
    with sys.modules["picamera2"].Picamera2() as camera:
        sensor = SimpleNamespace(
            camera=SimpleNamespace(
                generate_configuration=lambda _: camera.camera.generate_configuration([libcamera.StreamRole.Viewfinder])
            ),
            camera_properties={"ColorFilterArrangement": 0},
            camera_controls={"FrameDurationLimits": (20_000,), "ScalerCrop": (None, (0, 0, WIDTH, HEIGHT))},
            create_video_configuration=camera.create_video_configuration,
            configure=camera.configure,
        )
        assert sensor_request(sensor, CameraSettings()) == {"output_size": (WIDTH, HEIGHT), "bit_depth": 12}  # NV12


def main():
    describe_camera()
    adapt_picamera2()
    plugged_in.set()
    for check in (check_tuning, check_modes, check_rotation):
        check()
    camera = PiCamera(0, CameraSettings())
    frames = iter(camera)
    check_frames(frames)
    print("busy:", failure_of(PiCamera(0, CameraSettings())))
    print("absent:", failure_of(PiCamera(1, CameraSettings())))
    plugged_in.clear()
    print("silent:", failure_of(frames))
    plugged_in.set()
    with closing(iter(camera)) as frames:
        check_frames(frames)
    print("it gave timed frames, and again after it had fallen silent")
    assert "av" not in sys.modules


if __name__ == "__main__":
    main()
