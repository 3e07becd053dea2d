"""Reads libcamera's virtual camera through the real picamera2. It has no exposure controls, and gives NV12 only."""

import itertools
import mmap
import os
import sys
import threading
import time
from contextlib import closing, nullcontext
from pathlib import Path
from unittest.mock import MagicMock

import libcamera

from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.pi.camera import PiCamera

WIDTH, HEIGHT, FPS = 640, 480, 30
DESCRIPTION = Path("/usr/share/libcamera/pipeline/virtual/virtual.yaml")
plugged_in = threading.Event()


def describe_camera():
    DESCRIPTION.parent.mkdir(parents=True, exist_ok=True)
    size = f"{{width: {WIDTH}, height: {HEIGHT}, frame_rates: [{FPS}]}}"
    DESCRIPTION.write_text(f'"Virtual0":\n  supported_formats: [{size}]\n  test_pattern: "bars"\n  model: "virtual"\n')


def adapt_picamera2():
    """Stand in for what a machine without a display, a DMA heap and a sensor lacks."""
    sys.modules["kms"] = MagicMock()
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
    Picamera2.sensor_modes = [{"format": "NV12"}]  # reading the real ones asks for a raw stream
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
    taken = [(frame.t_s, frame.image.shape, frame.image.std()) for frame in itertools.islice(frames, 30)]
    times_s, shapes, contrasts = zip(*taken, strict=True)
    assert list(times_s) == sorted(set(times_s))
    assert abs(time.monotonic() - times_s[-1]) < 1
    assert {shape[:2] for shape in shapes} == {(HEIGHT, WIDTH)}
    assert min(contrasts) > 10  # the bars


def main():
    describe_camera()
    adapt_picamera2()
    plugged_in.set()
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


if __name__ == "__main__":
    main()
