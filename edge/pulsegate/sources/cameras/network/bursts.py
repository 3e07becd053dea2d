"""Times for a stream that has none, such as Motion JPEG over HTTP."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_HISTORY = 150  # the camera's frame interval is the mean over this many arrivals
_MAX_BURST_GAP = 0.5  # share of that interval below which two arrivals belong to one burst
_MAX_SPACING = 1.5  # frames are spread at most this many intervals apart; a longer gap means lost frames
_LONGEST_BURST = 120


def spread(arrivals: Iterable[tuple[Item, float]], is_quiet: Callable[[], bool]) -> Iterator[tuple[Item, float]]:
    """Yield each item with its arrival time, those that came in one burst spread back over the wait before it.

    A burst ends when the stream `is_quiet`. If it were held until the next one, it would be too old to measure.
    """
    recent_s: deque[float] = deque(maxlen=_HISTORY)
    burst: list[Item] = []
    before_s: float | None = None

    def released(usual_s: float) -> Iterator[tuple[Item, float]]:
        nonlocal before_s
        end_s = recent_s[-1]
        step_s = min(usual_s if before_s is None else (end_s - before_s) / len(burst), _MAX_SPACING * usual_s)
        yield from ((held, end_s - step_s * (len(burst) - place)) for place, held in enumerate(burst, 1))
        before_s = end_s
        burst.clear()

    for item, arrival_s in arrivals:
        usual_s = (arrival_s - recent_s[0]) / len(recent_s) if recent_s else 0.0
        if burst and (arrival_s - recent_s[-1] >= _MAX_BURST_GAP * usual_s or len(burst) == _LONGEST_BURST):
            yield from released(usual_s)
        burst.append(item)
        recent_s.append(arrival_s)
        if len(burst) > 1 and is_quiet():
            yield from released(usual_s)
