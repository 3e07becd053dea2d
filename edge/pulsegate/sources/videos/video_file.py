"""Video files."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pulsegate.core.files import Pauses, read_head
from pulsegate.core.frame import Frame
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.core.text import encoding_of, is_text
from pulsegate.errors import InputError
from pulsegate.sources.source import Picture
from pulsegate.sources.videos import timing
from pulsegate.sources.videos.containers import is_cut_off
from pulsegate.sources.videos.timestamps import read_timestamps, timestamps_beside

log = logging.getLogger(__name__)

_COUNT_MARGIN = 0.02  # timestamps that differ from a container's frame count by more are those of another cut
_TEXT_HEADER = re.compile(rb"YUV4MPEG|P[56]\s")  # uncompressed video whose pixels can all be letters
_PLAYLIST = re.compile(r"\s*(#EXT|ffconcat|<)")


class VideoFile:
    """Frames at their true times: from a file of timestamps, a given rate, or the video itself, in that order."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        self.path, self._hints = path, hints
        self.description = ""
        """How the frames were timed; known once they are being read."""
        self.dated_s: float | None = None
        """When the container says that it was made, in seconds since 1970."""

    def __iter__(self) -> Iterator[Frame]:
        head = read_head(self.path)
        if _is_text(head):  # FFmpeg would follow a playlist to other files
            raise InputError(f"{self.path}: text, not a video; if it is a trace, give it a name that ends in .csv")
        cut_off = is_cut_off(self.path, head)
        pauses, count, first_s, last_s = Pauses(self.path), 0, 0.0, 0.0
        for count, frame in enumerate(self._frames(cut_off=cut_off), 1):
            pauses.check(frame.t_s, "frame", count)
            first_s, last_s = frame.t_s if count == 1 else first_s, frame.t_s
            yield frame
        if count < 2:
            raise self._no_video(count, cut_off=cut_off)
        if cut_off:
            log.warning("warning: %s is truncated; only its first %.1f s could be read", self.path, last_s - first_s)

    def _frames(self, *, cut_off: bool) -> Iterator[Frame]:
        from pulsegate.sources.videos.coded_video import CodedVideo

        video = CodedVideo(self.path)
        self.dated_s = video.dated_s
        if frames := self._timed_by_hints(video, frame_count=video.frame_count, bare=not video.holds_times):
            return frames
        if not video.holds_times:
            if (count := sum(1 for _ in itertools.islice(video, 2))) < 2:
                raise self._no_video(count, cut_off=cut_off)
            raise InputError(
                f"{self.path}: its frames have no times; give them as --timestamps FILE, "
                "or its frame rate, as --sample-rate 30"
            )
        if video.capture_hz is None:
            self.description = "timed by its own timestamps"
            return timing.by_stamps(video, self.path)
        self._log(f"shot at {video.capture_hz:g} fps, as its tag says, and not the {video.playback_hz:.4g} it plays at")
        return timing.by_stamps(video, self.path, video.playback_hz / video.capture_hz)

    def _timed_by_hints(self, pictures: Iterable[Picture], *, frame_count: int, bare: bool) -> Iterator[Frame] | None:
        """Return the frames, if something outside the video gives their times."""
        hints = self._hints
        if listed_in := hints.timestamps or timestamps_beside(self.path):
            times_s = read_timestamps(listed_in, hints.time_unit_s)
            if hints.timestamps or not frame_count or abs(len(times_s) - frame_count) <= _COUNT_MARGIN * frame_count:
                self._log(f"timed by {listed_in}" + (", and not by --sample-rate" if hints.rate_hz else ""))
                return timing.by_list(pictures, times_s, listed_in)
            log.warning("warning: ignoring %s, which has %d times for %d frames", listed_in, len(times_s), frame_count)
        if not hints.rate_hz:
            return None
        if bare:
            self.description = f"timed at {hints.rate_hz:g} fps by --sample-rate; dropped frames cannot be seen"
            log.warning(
                "warning: %s holds no times, so dropped frames cannot be seen, and any would make the rate too high; "
                "record with --save-pts, and give that file as --timestamps",
                self.path,
            )
        else:
            self._log(f"timed at {hints.rate_hz:g} fps by --sample-rate, which overrides its own times")
        return timing.by_rate(pictures, hints.rate_hz)

    def _log(self, description: str) -> None:
        self.description = description
        log.info("%s: %s", self.path, description)

    def _no_video(self, frames: int, *, cut_off: bool) -> InputError:
        if cut_off:
            why = "truncated, and what is left cannot be read without the rest; copy it again, or record as .mkv"
        elif frames:
            why = "a single picture, which cannot show a pulse; give a video, or a folder of numbered pictures"
        else:
            why = "not a video that can be read; give a video file or a .csv trace"
        return InputError(f"{self.path}: {why}")


def _is_text(head: bytes) -> bool:
    """A flat picture's code can pass for letters, but every binary container has a NUL near its start."""
    text = head.decode(encoding_of(head), errors="replace")
    return is_text(head) and not _TEXT_HEADER.match(head) and ("\0" not in text or bool(_PLAYLIST.match(text)))
