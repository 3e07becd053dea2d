"""What every source is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from pulsegate.core.arrays import Image
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.core.rest import Rest
from pulsegate.core.yuv import Yuv
from pulsegate.errors import InputError

MAX_SIDE_PX = 8192  # 8K video fits


@dataclass(frozen=True, slots=True)
class Picture:
    """One picture of a video, before it has its true time. The next one may reuse `image`."""

    stamp_s: float | None
    """The time that the video gives it."""
    place: int
    """How many came before it, those that could not be decoded included."""
    image: Image | Yuv
    key_frame: bool = False
    skipped: bool = False
    rest: Rest | None = None

    def at(self, t_s: float) -> Frame:
        """Return it as the frame at that time."""
        return Frame(t_s, self.image, self.key_frame, self.skipped, self.rest)


class Source(Protocol):
    """Gives frames, or the observations of a trace. Making one only checks it; iterating opens and closes it."""

    def __iter__(self) -> Iterator[Frame | Observation]:
        """Yield in time order. A camera's times are `time.monotonic()`; a recording's are its own."""


class ExposureTarget(Protocol):
    """Whoever is measured, as far as a camera needs to know. The camera calls it between frames, on their thread."""

    @property
    def face_levels(self) -> tuple[float, ...]:
        """The mean green of each face's skin in the last frame, 0 to 255."""

    def restart_signal(self) -> None:
        """Learn that the frames to come cannot be compared with those before."""


class Camera:
    """A live source. It raises `CameraError` when it fails, and may then be iterated again."""

    patience_s = 1.2
    """How long a silence may last before the camera counts as absent. One that gives a frame a second is only slow."""
    clock_skew: float | None = None
    """By what share it sends more frames than its timestamps say; `None` if that is not measured, or not yet known."""
    _subject: ExposureTarget | None = None

    def expose_for(self, subject: ExposureTarget) -> None:
        """Set the exposure by the face of `subject`, and not by the whole picture."""
        self._subject = subject

    def interrupt(self) -> None:
        """From another thread, end a wait for frames, if this camera's can be long."""


def check_size(name: object, width: int, height: int) -> None:
    """Refuse a picture that would take more memory than any camera's."""
    if max(width, height) > MAX_SIDE_PX:
        raise InputError(
            f"{name}: the picture is {width} x {height} pixels; scale it down to at most {MAX_SIDE_PX} a side"
        )


def with_sample_rate(description: str, samples: int, span_s: float) -> str:
    """Return how a recording was read, with its sample rate and its span."""
    return f"{description}; {(samples - 1) / span_s if span_s > 0 else 0:.4g} Hz over {span_s:.1f} s"


def skew_in_words(skew: float) -> str:
    """Return what a camera with that `clock_skew` sends."""
    return f"{abs(100 * skew):.1f} % {'more' if skew > 0 else 'fewer'} frames than its timestamps say"
