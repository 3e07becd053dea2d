"""What is measured: the clips, and the rows of the table."""

from dataclasses import dataclass

DURATION_S = 50
RELEASE, RELEASE_COMMIT = "release 0.3.0", "40cf6bf"
MEMORY_SIZE = (640, 480)


@dataclass(frozen=True)
class Clip:
    """A video at 30 fps."""

    size: tuple[int, int]
    encoding: tuple[str, ...] = ()
    """Options for ffmpeg. Without any, the file holds raw I420 frames."""
    people: int = 1
    talking: bool = False
    real: bool = False
    """Whether it shows the video of `--face`, and not drawn people."""


def _h264(kbit: int) -> tuple[str, ...]:
    """As a network camera encodes: a constant bit rate, CABAC, no B-frames, and a key frame every 2 s."""
    rate = ("-b:v", f"{kbit}k", "-maxrate", f"{kbit}k", "-bufsize", f"{2 * kbit}k")
    return ("-c:v", "libx264", "-preset", "superfast", "-bf", "0", "-g", "60", "-sc_threshold", "0", *rate)


_MOTION_JPEG = ("-c:v", "mjpeg", "-q:v", "3", "-pix_fmt", "yuvj422p")
CLIPS = {
    "still": Clip(MEMORY_SIZE),
    "talking": Clip(MEMORY_SIZE, talking=True),
    "mjpeg": Clip((640, 480), _MOTION_JPEG),
    "mjpeg-empty": Clip((640, 480), _MOTION_JPEG, people=0),
    "480p": Clip((640, 480), _h264(1000)),
    "1080p": Clip((1920, 1080), _h264(4000)),
    "1080p-real": Clip((1920, 1080), _h264(4000), real=True),
    "1080p-empty": Clip((1920, 1080), _h264(4000), people=0),
    "three": Clip((1280, 720), _h264(3000), people=3),
}


@dataclass(frozen=True)
class Case:
    """Two programs of `benchmarks.player` on one clip, each with its arguments after the clip's name."""

    title: str
    clip: str
    program: tuple[str, ...]
    reference: tuple[str, ...] | None
    """`None` stands for the same program in `RELEASE`."""
    reference_title: str
    target: str = ""
    peer: bool = False
    """Whether vitallens runs on the clip too."""


_RUN, _DECODE, _MEASURE = ("run",), ("decode",), ("measure",)
_DECODING = "decoding alone"
CASES = {
    "memory": Case("Frames in memory, as a Pi camera gives them", "still", _MEASURE, None, RELEASE, "0.75"),
    "talking": Case("The same, of a person who talks and turns", "talking", _MEASURE, None, RELEASE),
    "mjpeg": Case("Motion JPEG, 640 x 480", "mjpeg", _RUN, _DECODE, _DECODING, peer=True),
    "480p": Case("H.264, 640 x 480, 1 Mbit/s", "480p", _RUN, _DECODE, _DECODING, "1.5", peer=True),
    "1080p": Case("H.264, 1080p, 4 Mbit/s", "1080p", _RUN, _DECODE, _DECODING, "1.16", peer=True),
    "real": Case("The same, of a real face", "1080p-real", _RUN, _DECODE, _DECODING, "1.2"),
    "empty": Case("An empty room, H.264, 1080p", "1080p-empty", _RUN, _DECODE, _DECODING, "0.35"),
    "empty-mjpeg": Case("An empty room, Motion JPEG", "mjpeg-empty", _RUN, _DECODE, _DECODING),
    "service": Case("H.264, 640 x 480, with MQTT and the spool", "480p", ("serve",), _RUN, "without them"),
    "people": Case("Three people, H.264, 720p", "three", ("run", "--people", "3"), _RUN, "one of them", "1.6"),
    "breathing": Case("Frames in memory", "still", _MEASURE, ("measure", "no-breathing"), "without breathing", "1.15"),
}
