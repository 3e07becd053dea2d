"""An RTSP or HTTP camera, through PyAV."""

import itertools
import logging
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial

import av
from av.container import InputContainer

from pulsegate.core.frame import Frame
from pulsegate.core.redact import redact_url
from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.network import problems
from pulsegate.sources.cameras.network.address import is_ambiguous, port_of, usable_address
from pulsegate.sources.cameras.network.bursts import spread
from pulsegate.sources.cameras.network.clock import STALE_S, StreamClock
from pulsegate.sources.cameras.network.login import backoff_for, unsupported_method
from pulsegate.sources.cameras.network.receiver import Arrival, Receiver
from pulsegate.sources.cameras.network.skew import SkewEstimator
from pulsegate.sources.cameras.network.sockets import open_sockets, shut_down_new
from pulsegate.sources.decoding.decoder import Decoder, UndecodableError, holds_times
from pulsegate.sources.source import Camera, skew_in_words
from pulsegate.sources.turning import presented

log = logging.getLogger(__name__)

_OPEN_S = 12.0  # some servers answer only at the next key frame
_KEY_FRAME_S = 22.0  # cameras that save on bit rate send one every 10 or 20 s
_SILENCE_S = 5.0
_STUCK_STAMPS = 30  # after this many equal timestamps in a row, frames are timed by their arrival
_MIN_LOGGED_SKEW = 0.02  # a smaller skew is corrected without a log line
_UNKNOWN_S = 30.0
_OPTIONS = {
    "rtsp_flags": "prefer_tcp",  # a lost datagram smears the picture until the next key frame
    "allowed_media_types": "video",  # or FFmpeg waits for sound that may never come
    "analyzeduration": "200000",  # microseconds; the decoder learns the rest as it goes
    "fpsprobesize": "0",
    "pattern_type": "none",
    "tls_verify": "0",  # cameras sign their own certificates
}


class NetworkCamera(Camera):
    """Frames at the times at which they were taken, whatever the camera's clock says."""

    patience_s = STALE_S

    def __init__(self, settings: CameraSettings) -> None:
        self._settings, self._name = settings, redact_url(settings.source)
        self._logged_skew = self._logged_unknown = False
        self._fresh_s = 0.0
        self._backoff = backoff_for(settings.source)
        self._other_sockets: dict[str, int] | None = None

    def __iter__(self) -> Iterator[Frame]:
        self._other_sockets = open_sockets()
        try:
            with closing(self._frames()) as frames:
                yield from presented(frames, self._settings.rotation, grey=self._settings.infrared)
        finally:
            self.interrupt()

    def interrupt(self) -> None:
        """Drop the connection now. A stalled one would otherwise stay open until FFmpeg's time limit."""
        others, self._other_sockets = self._other_sockets, None
        if others is not None:
            shut_down_new(others, port_of(usable_address(self._settings.source)))

    def _frames(self) -> Generator[Frame, None, None]:
        container, decoder = self._open()
        stamped, shown = holds_times(container), False
        with Receiver(container, decoder.stream, silence_s=_KEY_FRAME_S) as receiver:
            arrivals, self._fresh_s = self._while_useful(receiver, decoder), time.monotonic()
            frames = self._by_arrival(spread(arrivals, receiver.is_quiet), decoder)
            try:
                for frame in itertools.chain(self._by_stamps(arrivals, decoder), frames) if stamped else frames:
                    receiver.silence_s, self._fresh_s, shown = _SILENCE_S, time.monotonic(), True
                    yield frame
            finally:
                self.clock_skew = None
        if receiver.overran:
            raise self._failure(problems.TOO_LATE)
        raise self._failure(problems.SINGLE_PICTURE if receiver.count == 1 and not shown else problems.SILENT)

    def _open(self) -> tuple[InputContainer, Decoder]:
        if refusal := self._backoff.problem:
            raise self._failure(refusal)
        address = usable_address(self._settings.source)
        try:
            container = _connect(address)
        except av.FFmpegError as error:
            if isinstance(error, av.HTTPUnauthorizedError) and (method := unsupported_method(address)):
                raise self._failure(problems.login_method(method)) from None
            problem = problems.why_not_open(error) + problems.HOW_TO_ESCAPE * is_ambiguous(self._settings.source)
            if isinstance(error, av.HTTPUnauthorizedError | av.HTTPForbiddenError):
                self._backoff.refused(problem)
            raise self._failure(problem) from None
        self._backoff.accepted()
        try:
            return container, Decoder(container, self._name)
        except UndecodableError as error:
            container.close()
            raise self._failure(str(error)) from None

    def _by_stamps(self, arrivals: Iterable[Arrival], decoder: Decoder) -> Iterator[Frame]:
        """Yield the frames at the camera's true frame rate, for as long as its timestamps advance."""
        estimator = SkewEstimator()
        clock = StreamClock(estimator, self._restart_signal)
        last_s, stuck, known_s = None, 0, time.monotonic()
        for packet, arrival_s in arrivals:
            stamp_s = decoder.stamp_s(packet.pts)
            if stamp_s is not None and stamp_s != last_s:
                last_s, stuck = stamp_s, 0
                estimator.note(stamp_s, arrival_s)
            elif (stuck := stuck + 1) == _STUCK_STAMPS:
                return
            if estimator.unlikely_ratio:
                raise self._failure(problems.off_rate(estimator.unlikely_ratio))
            known_s = arrival_s if estimator.known else known_s
            self._report_skew(estimator, unknown_s=arrival_s - known_s)
            for picture in decoder.decode(packet):
                if picture.stamp_s is None or last_s is None:
                    continue
                if (t_s := clock.place(picture.stamp_s, time.monotonic())) is not None:
                    yield picture.at(t_s)

    def _by_arrival(self, arrivals: Iterable[Arrival], decoder: Decoder) -> Iterator[Frame]:
        self.clock_skew = None
        for packet, t_s in arrivals:
            for picture in decoder.decode(packet):
                if time.monotonic() - t_s <= STALE_S:
                    yield picture.at(t_s)

    def _while_useful(self, receiver: Receiver, decoder: Decoder) -> Iterator[Arrival]:
        """Give up on packets that yield no frames. Opening the camera again empties every buffer on the way."""
        for arrival in receiver:
            if time.monotonic() - self._fresh_s > (2 * _SILENCE_S if decoder.decoded else _KEY_FRAME_S):
                late = decoder.decoded and not decoder.damaged
                raise self._failure(problems.TOO_LATE if late else problems.UNDECODABLE)
            yield arrival

    def _report_skew(self, estimator: SkewEstimator, *, unknown_s: float) -> None:
        self.clock_skew = skew = 1 / estimator.ratio - 1 if estimator.known else None
        if skew and abs(skew) >= _MIN_LOGGED_SKEW and not self._logged_skew:
            self._logged_skew = True
            log.info("%s sends %s; correcting for that", self._name, skew_in_words(skew))
        if unknown_s > _UNKNOWN_S and not self._logged_unknown:
            self._logged_unknown = True
            log.warning("%s: pictures arrive too unevenly to be timed, so there is no rate; try a cable", self._name)

    def _restart_signal(self) -> None:
        if self._subject:
            self._subject.restart_signal()

    def _failure(self, words: str) -> CameraError:
        return CameraError(f"{self._name}: {words}")


def _connect(address: str) -> InputContainer:
    connect = partial(
        av.open, address, "r", container_options=_OPTIONS, timeout=(_OPEN_S, _KEY_FRAME_S), metadata_errors="replace"
    )
    try:
        return connect()
    except av.InvalidDataError:
        if not address.startswith("http"):
            raise
        # An ESP32-CAM sends no boundary before its first picture. The reader of bare JPEGs skips all between them.
        container = connect(format="mjpeg")
        if container.streams.video[0].width:
            return container
        container.close()
        raise
