"""The ways to give a video's pictures their true times."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pulsegate.core.frame import Frame
from pulsegate.sources.source import Picture

log = logging.getLogger(__name__)

_MAX_DELAYED = 16  # the most frames that a decoder holds back; they come out last, and may have no time


def by_rate(pictures: Iterable[Picture], rate_hz: float) -> Iterator[Frame]:
    """Space the pictures evenly."""
    return (picture.at(picture.place / rate_hz) for picture in pictures)


def by_list(pictures: Iterable[Picture], times_s: Sequence[float], listed_in: Path) -> Iterator[Frame]:
    """Give each picture the time at its place, and stop where the times do."""
    count = 0
    for picture in pictures:
        if (count := picture.place + 1) > len(times_s):
            log.warning("warning: %s has times for only %d frames; the rest are left out", listed_in, len(times_s))
            return
        yield picture.at(times_s[picture.place])
    if 0 < count < len(times_s) - 1:
        log.warning(
            "warning: %s has %d times for %d frames; check that it belongs here", listed_in, len(times_s), count
        )


def by_stamps(pictures: Iterable[Picture], video: Path, speed: float = 1.0) -> Iterator[Frame]:
    """Use the video's own times. A picture without one gets the one that is due, unless that would be a guess."""
    last_s: float | None = None
    step_s, untimed = 0.0, 0
    for picture in pictures:
        if picture.stamp_s is not None:
            if last_s is not None and picture.stamp_s > last_s:
                step_s = picture.stamp_s - last_s
            last_s, untimed = picture.stamp_s, 0
        elif (untimed := untimed + 1) > _MAX_DELAYED or last_s is None or not step_s:
            continue
        else:
            last_s += step_s
        yield picture.at(last_s * speed)
    if untimed > _MAX_DELAYED:
        log.warning("warning: %s: skipped its last %d frames, which have no times", video, untimed - _MAX_DELAYED)
