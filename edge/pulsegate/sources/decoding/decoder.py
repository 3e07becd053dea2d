"""Turns the packets of a file or a stream into pictures."""

import platform
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import av
from av.container import InputContainer
from av.format import Flags
from av.video.frame import PictureType

from pulsegate.core.rest import Rest
from pulsegate.sources.decoding.converter import FrameConverter
from pulsegate.sources.decoding.skipping import FrameSkipper
from pulsegate.sources.source import Picture, check_size

# Larger pictures are decoded on several threads, which costs CPU and memory. A Pi may need them for 1080p.
_ONE_CORE_PX = 1920 * 1088 if platform.machine() == "x86_64" else 1280 * 720
_PROBED_PACKETS = 8  # kept for the decoder, because the parameter sets may come just before the first picture
_UNTIMED = ("mpjpeg", "image2")
_TIMED_BY_THE_CODEC = ("mpegvideo", "m4v")


class UndecodableError(Exception):
    """There is no video to decode. The message gives the cause and the fix, but not the source's name."""


class _SizeProbe:
    """Learns the size of a stream that was joined between key frames. Threads can be set only before decoding."""

    def __init__(self, codec: av.VideoCodecContext) -> None:
        self._codec = cast("av.VideoCodecContext", av.CodecContext.create(codec.name, "r"))
        self._codec.extradata, self._codec.thread_count = codec.extradata, 1
        self.packets: deque[av.Packet[Any]] = deque(maxlen=_PROBED_PACKETS)

    @property
    def pixels(self) -> int:
        return self._codec.width * self._codec.height

    def add(self, packet: "av.Packet[Any]") -> bool:
        """Return whether the size is known."""
        self.packets.append(packet)
        with suppress(av.FFmpegError):
            self._codec.decode(packet)
        return self.pixels > 0


class Decoder:
    """Decodes the main video of `container`, which messages call `name`."""

    def __init__(self, container: InputContainer, name: str) -> None:
        stream = container.streams.best("video") if container.streams.video else None
        if not isinstance(stream, av.VideoStream):
            raise UndecodableError("there is no video in it; give one that has pictures")
        if stream.codec_context is None:
            raise UndecodableError("its codec is not one that can be decoded; use H.264")
        self.stream, self._codec, self._name = stream, stream.codec_context, name
        check_size(name, self._codec.width, self._codec.height)
        self._probe = None if self._codec.width else _SizeProbe(self._codec)
        if self._probe is None:
            self._choose_threads(self._codec.width * self._codec.height)
        self._converter = FrameConverter(stream)
        self._predicts = not self._codec.codec.intra_only
        self._in_coded_order = container.format.name == "avi"  # which holds no times of display
        self._lacks_pts, self._packets = self._in_coded_order or not holds_times(container), 0
        self._rest = Rest()
        self._skipper = FrameSkipper(self._decode, self._codec.flush_buffers, self._rest)
        self._first_colours = (self._codec.colorspace, self._codec.color_range)
        self._tick_s = float(stream.time_base or 0)
        self.decoded = 0
        self.damaged = 0
        """Packets that could not be decoded."""

    def stamp_s(self, ticks: int | None) -> float | None:
        """Return a timestamp of the stream in seconds."""
        return None if ticks is None else ticks * self._tick_s

    def decode(self, packet: "av.Packet[Any] | None") -> Iterator[Picture]:
        """Yield the pictures that `packet` completes; for `None`, those that were held back."""
        if packet is not None and self._lacks_pts:  # skipping needs them, and can make them if frames are in order
            self._packets += 1
            packet.dts = packet.dts if self._in_coded_order else self._packets
            packet.pts = None if self._codec.has_b_frames else packet.dts
        for frame in self._skipper.frames(packet):
            if isinstance(frame, int):
                yield self._picture(frame, skipped=True)
                continue
            check_size(self._name, frame.width, frame.height)
            try:
                self._image = self._converter.convert(frame)
            except av.FFmpegError:
                self.damaged += 1
                continue
            key_frame = self._predicts and (frame.key_frame or frame.pict_type == PictureType.I)
            ticks = frame.dts if self._in_coded_order or frame.pts is None else frame.pts
            yield self._picture(ticks, key_frame=key_frame)

    def _choose_threads(self, pixels: int) -> None:
        if pixels > _ONE_CORE_PX:
            self._codec.thread_type = "AUTO"
        else:
            self._codec.thread_count = 1

    def _decode(self, packet: "av.Packet[Any] | None") -> list[av.VideoFrame]:
        if probe := self._probe:
            if packet is not None and not probe.add(packet):
                return []
            self._probe = None
            self._choose_threads(probe.pixels)
            packets = [*probe.packets, *([None] if packet is None else [])]
            return [frame for each in packets for frame in self._decode(each)]
        if packet is not None and packet.is_keyframe and self._codec.name == "h264":
            # Where a new header says nothing of colour, this decoder would keep what the last one said.
            self._codec.colorspace, self._codec.color_range = self._first_colours
        try:
            return self._codec.decode(packet)
        except av.FFmpegError:
            self.damaged += 1
            return []

    def _picture(self, ticks: int | None, *, key_frame: bool = False, skipped: bool = False) -> Picture:
        self.decoded += 1
        place = self.decoded - 1 + self.damaged
        return Picture(self.stamp_s(ticks), place, self._image, key_frame, skipped, self._rest)


def holds_times(container: InputContainer) -> bool:
    """Return whether the timestamps are the video's own. For a bare stream FFmpeg makes them up, mostly at 25 fps."""
    name = container.format.name
    if name in _TIMED_BY_THE_CODEC:
        return True
    no_timestamps: Any = Flags.no_timestamps.value  # a number, whatever PyAV's stubs say
    return not (container.format.flags & no_timestamps or name in _UNTIMED or name.endswith("_pipe"))
