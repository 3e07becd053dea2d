"""What every source is."""

from collections.abc import Iterator
from typing import Protocol

from pulsegate.core.samples import Frame, Sample


class Source(Protocol):
    """Gives frames, or samples that need no vision stage. Making one only checks it; iterating opens and closes it."""

    def __iter__(self) -> Iterator[Frame | Sample]:
        """Yield in time order. A camera's times are `time.monotonic()`; a recording's are its own."""


class Subject(Protocol):
    """Whoever is measured, as far as a camera needs to know. The camera calls it between frames, on their thread."""

    @property
    def face_level(self) -> float | None:
        """The mean green of the skin in the last frame, 0 to 255; `None` without a face."""

    def restart_signal(self) -> None:
        """Learn that the frames to come cannot be compared with those before."""


class Camera:
    """A live source. It raises `CameraError` when it fails, and may then be iterated again."""

    _subject: Subject | None = None

    def expose_for(self, subject: Subject) -> None:
        """Set the exposure by the face of `subject`, and not by the whole picture."""
        self._subject = subject
