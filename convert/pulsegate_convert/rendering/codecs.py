"""Real encoding and decoding, in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import av
import numpy as np
from av.video.frame import PictureType

from pulsegate_convert.rendering.rhythms import choose

_DECODERS = {"libx264": "h264", "libx265": "hevc", "mjpeg": "mjpeg"}
_NEVER = 9999  # frames between key frames


@dataclass(frozen=True)
class Codec:
    """An encoder with its settings."""

    encoder: str
    fps: int
    options: dict[str, str]
    forced_keys: frozenset[int]
    harmful: bool
    """Whether it is coarse enough, or its key frames close enough, to spoil a pulse."""
    kinds: frozenset[str]

    def round_trip(self, frames: Iterable[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        """Encode the frames, and give each as it is decoded, in the order of display."""
        encoder = cast("av.VideoCodecContext", av.CodecContext.create(self.encoder, "w"))
        decoder = cast("av.VideoCodecContext", av.CodecContext.create(_DECODERS[self.encoder], "r"))
        encoder.thread_count = decoder.thread_count = 1
        encoder.time_base, encoder.framerate = Fraction(1, self.fps), Fraction(self.fps)
        encoder.pix_fmt = "yuv420p"
        encoder.options = dict(self.options)
        for index, frame in enumerate(frames):
            if index == 0:
                encoder.width, encoder.height = frame.width, frame.height
            frame.pts, frame.time_base = index, encoder.time_base
            frame.pict_type = PictureType.I if index in self.forced_keys else PictureType.NONE
            for packet in encoder.encode(frame):
                yield from decoder.decode(packet)
        for packet in encoder.encode(None):
            yield from decoder.decode(packet)
        yield from decoder.decode(None)


def draw_codecs(rng: np.random.Generator, fps: int, pixels: int, frame_count: int) -> tuple[Codec, ...]:
    """Draw the codecs that a video passes through: none, one or two."""
    first = choose(rng, {"none": 25, "libx264": 57, "libx265": 8, "mjpeg": 10})
    encoders = [] if first == "none" else [first]
    if encoders and rng.random() < 0.14:
        encoders.append(choose(rng, {"libx264": 8, "libx265": 1, "mjpeg": 1}))
    return tuple(_draw_codec(rng, encoder, fps, pixels, frame_count) for encoder in encoders)


def _draw_codec(rng: np.random.Generator, encoder: str, fps: int, pixels: int, frame_count: int) -> Codec:
    coarseness = rng.random()
    if encoder == "mjpeg":
        scale = str(round(2 * 6**coarseness))
        limited_range = {"strict": "unofficial"}  # converting to JPEG's full range would cost more than encoding
        return Codec(
            encoder,
            fps,
            {"qmin": scale, "qmax": scale} | limited_range,
            frozenset(),
            coarseness > 0.7,
            frozenset({"mjpeg"}),
        )
    pattern = choose(rng, {"rare": 3.5, "timed": 3, "counted": 2, "irregular": 0.7, "refresh": 0.4, "all": 0.2})
    interval = {
        "rare": rng.choice([120, 250, 250, 300, _NEVER]),
        "timed": round(fps * rng.choice([0.5, 1, 1, 2, 2, 3, 4])),
        "counted": rng.choice([8, 10, 12, 12, 15, 15, 16, 20, 24, 25, 30, 32, 40, 48, 50, 60]),
        "refresh": fps,
        "all": 1,
    }.get(pattern, _NEVER)
    forced = rng.integers(frame_count, size=1 + frame_count // fps // 2 if pattern == "irregular" else 0)
    b_frames = 0 if pattern in {"refresh", "all"} else rng.choice([0, 0, 0, 0, 1, 2, 3, 3, 3, 7])
    settings = [f"keyint={interval}", "scenecut=0", f"bframes={b_frames}", f"b-adapt={int(rng.random() < 0.25)}"]
    settings += ["intra-refresh=1"] * (pattern == "refresh" and encoder == "libx264")
    quantizer = round(10 + 17 * coarseness**1.3)
    kbits = max(8, round(0.5 * 0.06**coarseness * pixels * (30 * fps) ** 0.5 / 1000 * (1 + 8 / interval)))
    control = choose(rng, {"crf": 5, "qp": 1.5, "bitrate": 3.5})
    settings.append(f"{control}={kbits if control == 'bitrate' else quantizer}")
    if control == "bitrate" and rng.random() < 0.5:
        settings += [f"vbv-maxrate={kbits}", f"vbv-bufsize={kbits}"]
    if encoder == "libx265":
        settings += ["pools=none", "frame-threads=1", "log-level=none", "rc-lookahead=8", "open-gop=0"]
    preset = choose(rng, {"ultrafast": 4, "superfast": 3, "veryfast": 3}) if encoder == "libx264" else "ultrafast"
    options = {"preset": preset, "forced-idr": "1", f"{encoder[3:]}-params": ":".join(settings)}
    harmful = coarseness > (0.3 if 1 < interval <= 2 * fps else 0.6)
    kinds = {_DECODERS[encoder], f"keys_{pattern}"} | ({"b_frames"} if b_frames else set())
    return Codec(encoder, fps, options, frozenset(map(int, forced)), bool(harmful), frozenset(kinds))
