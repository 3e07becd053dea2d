"""A video file that needs a decoder."""

import itertools
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from statistics import fmean, median

import av
from av.container import InputContainer

from pulsegate.core.text import float_or_nan
from pulsegate.errors import InputError
from pulsegate.sources.decoding.decoder import Decoder, UndecodableError, holds_times
from pulsegate.sources.source import Picture

log = logging.getLogger(__name__)

_CAPTURE_RATE_TAG = "com.android.capture.fps"
_FIRST_YEAR = 1998  # an earlier date is that of a clock that was never set
_RATE_SAMPLE_PACKETS = 120
_MAX_FAILURES = 1000  # in a row
# A phone tags ordinary video too, and in dim light delivers as little as half of an ordinary rate.
_MIN_SPEED_RATIO, _ORDINARY_HZ = 1.5, 31


class CodedVideo:
    """The pictures in `path`; none if it is no video."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.holds_times = True
        self.frame_count = 0
        """As the header has it; 0 if it does not say."""
        self.capture_hz: float | None = None
        """The rate at which slow motion or a time lapse was shot."""
        self.playback_hz = 0.0
        self.dated_s: float | None = None
        with self._opened() as opened:
            if opened:
                container, decoder = opened
                self.holds_times, self.frame_count = holds_times(container), decoder.stream.frames
                tags = {name.lower(): value for name, value in (container.metadata | decoder.stream.metadata).items()}
                self.dated_s = _date_s(tags.get("creation_time", ""))
                if 0 < (capture_hz := float_or_nan(tags.get(_CAPTURE_RATE_TAG, ""))) < math.inf:
                    self._read_speed(container, decoder, capture_hz)

    def __iter__(self) -> Iterator[Picture]:
        with self._opened() as opened:
            if not opened:
                return
            container, decoder = opened
            warned = False
            for packet in itertools.chain(_packets(container, decoder), [None]):
                for picture in decoder.decode(packet):
                    if decoder.damaged and not warned:
                        log.warning("warning: %s is damaged; skipping frames that cannot be decoded", self._path)
                        warned = True
                    yield picture

    @contextmanager
    def _opened(self) -> Iterator[tuple[InputContainer, Decoder] | None]:
        try:
            container = av.open(
                f"file:{self._path.absolute()}",
                container_options={"protocol_whitelist": "file", "pattern_type": "none"},
                metadata_errors="replace",
            )
        except av.FFmpegError:
            yield None
            return
        with container:
            try:
                decoder = Decoder(container, str(self._path))
            except UndecodableError as error:
                raise InputError(f"{self._path}: {error}") from None
            yield container, decoder

    def _read_speed(self, container: InputContainer, decoder: Decoder, capture_hz: float) -> None:
        packets = itertools.islice(_packets(container, decoder), _RATE_SAMPLE_PACKETS)
        stamps_s = sorted({stamp_s for packet in packets if (stamp_s := decoder.stamp_s(packet.pts)) is not None})
        steps_s = [later - earlier for earlier, later in itertools.pairwise(stamps_s)]
        if steps_s:
            longest_s = 1.5 * median(steps_s)  # the header's mean rate would count dropped frames
            self.playback_hz = 1 / fmean(step_s for step_s in steps_s if step_s < longest_s)
            slowed = capture_hz > max(_MIN_SPEED_RATIO * self.playback_hz, _ORDINARY_HZ)
            self.capture_hz = capture_hz if slowed or _MIN_SPEED_RATIO * capture_hz < self.playback_hz else None


def _date_s(text: str) -> float | None:
    try:
        moment = datetime.fromisoformat(text)
        return moment.timestamp() if moment.year >= _FIRST_YEAR else None
    except (ValueError, OverflowError):
        return None


def _packets(container: InputContainer, decoder: Decoder) -> "Iterator[av.Packet[av.VideoStream]]":
    """Yield the video's packets, reading on past damage for as long as that leads somewhere."""
    failures = 0
    while failures < _MAX_FAILURES:
        try:
            for packet in container.demux(decoder.stream):
                if packet.size:
                    failures = 0
                    yield packet
        except av.FFmpegError:
            failures += 1
        else:
            return
