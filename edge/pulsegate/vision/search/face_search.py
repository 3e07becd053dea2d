"""Runs the detector on a downscaled copy of the picture, either synchronously or on a worker thread."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future

from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.search.detectors import Detector, Kind
from pulsegate.vision.search.scheduler import SearchRequest
from pulsegate.vision.search.verification import COARSE_PX, verify_detection
from pulsegate.vision.search.view import View
from pulsegate.vision.search.zone import Zone

_SEARCH_PIXELS = 320 * 240  # finds faces down to a sixteenth of the picture's width
_MOST_PROPOSALS = 6  # bounds the cost of one search in a cluttered picture
_SAME_FACE = 0.7  # in face widths
_MIN_CHECK_STRENGTH = (
    0.25  # the least strength to confirm a tracked face; it is low because the tracker agrees on the place
)
_ROLL_DEG = 20.0


class FaceSearch:
    """One search at a time: start it with `everywhere` or `near`, and collect it with `result`."""

    def __init__(self, detector: Detector, worker: Executor | None = None) -> None:
        """With a `worker`, searches run in the background. Searches that share a detector must share its one thread."""
        self._detector, self._worker = detector, worker
        self._pending: Future[list[Box]] | None = None
        self._rolls_deg = itertools.cycle((_ROLL_DEG, -_ROLL_DEG))

    def reset(self) -> None:
        """Drop the search under way."""
        if self._pending:
            self._pending.cancel()
        self._pending = None

    @property
    def busy(self) -> bool:
        """Whether a search has been started and not yet collected."""
        return self._pending is not None

    def everywhere(self, frame: Frame, request: SearchRequest, zone: Zone, besides: Sequence[Box]) -> None:
        """Search the zone as `request` says, leaving out the known faces in `besides`."""
        shape, detector = frame.shape, self._detector
        left, top, right, bottom = bounds = zone.surroundings(shape)
        copy = View.of(
            detector.input(frame), bounds, min(1.0, math.sqrt(_SEARCH_PIXELS / ((right - left) * (bottom - top))))
        )

        def search() -> list[Box]:
            faces = list(besides)
            matches = detector.propose(View.whole(copy.image), request.angle_deg, request.kind)
            for match in matches[: _MOST_PROPOSALS + len(besides)]:
                if _is_another(copy.place(match.box), faces):
                    box = verify_detection(detector, copy.image, match.box, request.kind, request.min_strength)
                    if box and _is_another(copy.place(box), faces):
                        faces.append(copy.place(box))
            return [face for face in faces[len(besides) :] if zone.holds(face, shape)]

        self._start(search)

    def near(self, frame: Frame, box: Box) -> None:
        """Search only at `box`: for a frontal face at its angle, then for a profile, then with a roll to one side."""
        surroundings, detector = View.around(self._detector.input(frame), box, face_px=COARSE_PX), self._detector
        guesses = (box, Kind.FRONTAL), (box, Kind.PROFILE), (box.turned(next(self._rolls_deg)), Kind.FRONTAL)

        def search() -> list[Box]:
            matches = (detector.confirm(surroundings.close_up(guess), COARSE_PX, kind) for guess, kind in guesses)
            return next(([match.box] for match in matches if match and match.strength >= _MIN_CHECK_STRENGTH), [])

        self._start(search)

    def result(self) -> list[Box] | None:
        """Return the faces found, once; `None` while there is no finished search."""
        if self._pending is None or not self._pending.done():
            return None
        finished, self._pending = self._pending, None
        return finished.result()

    def _start(self, job: Callable[[], list[Box]]) -> None:
        if self._worker is not None:
            self._pending = self._worker.submit(job)
        else:
            self._pending = Future()
            self._pending.set_result(job())


def _is_another(box: Box, faces: list[Box]) -> bool:
    """An eye and a cheek can be detected as a small face inside a large one, so only the centres are compared."""
    return all(math.hypot(box.x - face.x, box.y - face.y) > _SAME_FACE * face.size for face in faces)
