"""Video files, through OpenCV."""

import ctypes
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2

from pulsegate.core.files import Pauses, read_head
from pulsegate.core.samples import Frame
from pulsegate.core.text import is_text
from pulsegate.errors import InputError
from pulsegate.sources.capture import read_image
from pulsegate.sources.videos.containers import is_cut_off

log = logging.getLogger(__name__)

MAX_SIDE_PX = 8192  # 8K video fits
_MAX_BAD_PACKETS = 1000  # in a row; OpenCV reports a damaged packet just as it does the end of the file
_HELD_BACK = 16  # the most frames that a decoder holds back; they come out last, with no time
_MAX_UNTIMED = 300  # at the start, where Matroska loses negative times; more make a bare stream
_TRIM_FRAMES = 20  # between trims of the heap; at 50, the peak on raw video touched 200 MB
_NO_TIME_S = -1e9  # FFmpeg's mark for a missing time is the most negative integer


@dataclass(frozen=True)
class VideoFile:
    """Frames at their own timestamps, whatever frame rate the header claims."""

    path: Path
    rate_hz: float | None = None
    """The frame rate of a bare stream, such as `.h264`, which holds no timestamps."""

    def __iter__(self) -> Iterator[Frame]:
        head = read_head(self.path)
        if is_text(head) and not head.startswith(b"YUV4MPEG"):  # FFmpeg would follow a playlist to other files
            raise InputError(f"{self.path}: text, not a video; if it is a trace, give it a name that ends in .csv")
        cut_off = is_cut_off(self.path, head)
        pauses, count, first_s, last_s = Pauses(self.path), 0, 0.0, 0.0
        with self._opened() as capture:
            for count, frame in enumerate(self._timed(self._decoded(capture)), 1):
                pauses.check(frame.t_s, "frame", count)
                first_s, last_s = frame.t_s if count == 1 else first_s, frame.t_s
                if count % _TRIM_FRAMES == 0:
                    _trim_heap()
                yield frame
        if count < 2:
            raise InputError(f"{self.path}: {_why_no_video(count, cut_off=cut_off)}")
        if cut_off:
            log.warning("warning: %s is truncated; only its first %.1f s could be read", self.path, last_s - first_s)

    @contextmanager
    def _opened(self) -> Iterator[cv2.VideoCapture]:
        with self.path.open("rb") as file:
            # Absolute, so that FFmpeg takes no colon in it for a protocol. OpenCV crashes on a name that is not UTF-8.
            name = str(self.path.absolute())
            capture = cv2.VideoCapture(name if name.isprintable() else f"/dev/fd/{file.fileno()}", cv2.CAP_FFMPEG)
            try:
                width, height = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
                if max(width, height) > MAX_SIDE_PX:
                    raise InputError(
                        f"{self.path}: the picture is {width:.0f} x {height:.0f} pixels; "
                        f"scale it down to at most {MAX_SIDE_PX} a side"
                    )
                capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # OpenCV 4.11 ignores a rotation tag until told
                yield capture
            finally:
                capture.release()

    def _decoded(self, capture: cv2.VideoCapture) -> Iterator[Frame]:
        """Yield every picture that can be decoded, with OpenCV's time for it."""
        buffer, failures, warned = None, 0, False
        while failures < _MAX_BAD_PACKETS:
            image = read_image(capture, buffer)
            if image is None:
                failures += 1
                continue
            if failures and not warned:
                log.warning("warning: %s is damaged or truncated; skipping frames that cannot be decoded", self.path)
                warned = True
            buffer, failures = image, 0
            yield Frame(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, image)

    def _timed(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """Give a frame that has no time of its own the one that is due, or skip it if that would be a guess."""
        last_s: float | None = None
        step_s, untimed = 1 / self.rate_hz if self.rate_hz else None, 0
        for frame in frames:
            if last_s is None:
                last_s = frame.t_s if frame.t_s > _NO_TIME_S else 0.0
            elif frame.t_s != 0 and frame.t_s > _NO_TIME_S:
                step_s = frame.t_s - last_s if frame.t_s > last_s else step_s
                last_s, untimed = frame.t_s, 0
            else:
                untimed += 1
                if step_s is None and untimed > _MAX_UNTIMED:
                    break
                if step_s is None or (untimed > _HELD_BACK and not self.rate_hz):
                    continue
                last_s += step_s
            yield Frame(last_s, frame.image)
        if untimed and step_s is None:
            raise InputError(f"{self.path}: its frames have no times; give its frame rate, as --sample-rate 30")
        if untimed > _HELD_BACK and not self.rate_hz:
            log.warning("warning: %s: skipped its last %d frames, which have no times", self.path, untimed)


def _trim_heap() -> None:
    """Give back the holes that FFmpeg's large packets leave in glibc's heap: 10 MB within seconds of raw video."""
    if sys.platform == "linux" and (trim := getattr(ctypes.pythonapi, "malloc_trim", None)):
        trim(0)


def _why_no_video(frames: int, *, cut_off: bool) -> str:
    if cut_off:
        return "truncated, and what is left cannot be read without the rest; copy it again, or record as .mkv"
    if frames:
        return "a single picture, which cannot show a pulse; give a video"
    return "not a video that can be read; give a video file or a .csv trace"
