"""How many frames came, how many were lost, and how late they were handled."""

from collections import deque
from collections.abc import Iterable, Iterator
from statistics import median_low

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Delivery, Observation

_MEDIAN_FRAMES = 15  # frames whose median interval is the camera's own, whatever rate was asked of it
_OUTAGE_S = 1.0  # a longer silence is a missing camera, and not dropped frames


class Workload:
    """Counters that one thread each writes, and that `health` reads."""

    def __init__(self) -> None:
        self.frames = 0
        self.repeated_frames = 0
        """Those of `frames` that only repeated the one before."""
        self.dropped_frames = 0
        """Frames that the camera's timestamps show to be missing."""
        self.shed_frames = 0
        """Frames that were captured, and left out to catch up."""
        self.latency_s = 0.0
        """The longest that a frame waited to be measured, since `health` last set this to zero."""
        self.camera_problem: str | None = None
        self.clock_skew: float | None = None
        """As in `Camera`."""
        self._last_s: float | None = None
        self._intervals_s: deque[float] = deque(maxlen=_MEDIAN_FRAMES)

    def count(self, t_s: float) -> None:
        """Count a frame that was taken at `t_s`."""
        self.frames += 1
        last_s, self._last_s = self._last_s, t_s
        if last_s is not None and 0 < t_s - last_s < _OUTAGE_S:
            self._intervals_s.append(t_s - last_s)
            if len(self._intervals_s) == _MEDIAN_FRAMES:
                self.dropped_frames += max(0, round((t_s - last_s) / median_low(self._intervals_s)) - 1)

    def count_repeat(self, observation: Observation) -> None:
        """Count a frame that `count` has seen as a repeat too, if its observation says so."""
        self.repeated_frames += observation.delivery is Delivery.DUPLICATE

    @property
    def new_frames(self) -> int:
        """The frames that showed something new."""
        return self.frames - self.repeated_frames

    def counting(self, items: Iterable[Frame | Observation]) -> Iterator[Frame | Observation]:
        """Yield `items`, and count them."""
        for item in items:
            if isinstance(item, Frame) or item.delivery is not Delivery.NONE:
                self.count(item.t_s)
            yield item
