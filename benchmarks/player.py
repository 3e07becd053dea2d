"""Plays a clip one second at a time: `python -m benchmarks.player CLIP PROGRAM [ARGUMENT ...]`.

After each second it prints its CPU time and how many readings had a rate and a face, and waits for a line on stdin.
Each program imports only what it needs, so that its memory is its own.
"""

import io
import json
import os
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.cases import MEMORY_SIZE

if TYPE_CHECKING:
    from pulsegate.core.frame import Frame

_FPS = 30


class Turns(io.StringIO):
    """Takes pulsegate's readings in place of stdout, and ends a turn with each second."""

    def __init__(self) -> None:
        super().__init__()
        self.untimed_s = 0.0
        self._stdout, self._second, self._rates, self._faces = sys.stdout, 0.0, 0, 0

    def write(self, text: str) -> int:
        """Take a reading, or the end of its line."""
        if text.strip():
            start_s, reading = time.thread_time(), json.loads(text)
            self._rates += reading["state"] == "ok"
            self._faces += reading["state"] != "no_face"
            self.untimed_s += time.thread_time() - start_s
            if reading["t"] > self._second:
                self._second = reading["t"]
                self.end_turn()
        return len(text)

    def end_turn(self) -> None:
        """Report, and wait."""
        start_s = time.thread_time()
        print(time.process_time() - self.untimed_s, self._rates, self._faces, file=self._stdout, flush=True)
        sys.stdin.readline()
        self.untimed_s += time.thread_time() - start_s


def run(turns: Turns, clip: str, *flags: str) -> None:
    """The command `pulsegate run`."""
    from pulsegate.cli.main import main

    with redirect_stdout(turns):
        code = main(["run", clip, *flags])
    sys.exit(code)


def serve(turns: Turns, clip: str) -> None:
    """The same with an MQTT client and a spool. Its broker never answers."""
    with socket.socket() as broker, tempfile.TemporaryDirectory() as os.environ["STATE_DIRECTORY"]:
        broker.bind(("127.0.0.1", 0))
        run(turns, clip, "--mqtt", f"mqtt://127.0.0.1:{broker.getsockname()[1]}")


def decode(turns: Turns, clip: str) -> None:
    """FFmpeg's decoder at its cheapest: on one thread, with no conversion."""
    import av

    with av.open(clip) as container:
        container.streams.video[0].codec_context.thread_count = 1
        for count, _ in enumerate(container.decode(video=0), 1):
            if count % _FPS == 0:
                turns.end_turn()


def measure(turns: Turns, clip: str, *options: str) -> None:
    """The pipeline, on frames in memory."""
    from pulsegate.assembly import build_pipeline
    from pulsegate.settings.schema import MeasureSettings

    pipeline = build_pipeline(MeasureSettings(breathing="no-breathing" not in options), device="benchmark")
    for frame in camera_frames(turns, clip):
        for report in pipeline.push(frame):
            turns.write(report.reading.to_json())


def copy(turns: Turns, clip: str) -> None:
    """What any reader of a Pi camera must do: copy each frame out of the camera's buffer."""
    for count, _ in enumerate(camera_frames(turns, clip), 1):
        if count % _FPS == 0:
            turns.end_turn()


def camera_frames(turns: Turns, clip: str) -> Iterator["Frame"]:
    """Yield a raw clip's frames as `PiCamera` does. Filling the camera's buffer is not timed."""
    import numpy as np

    from pulsegate.core.frame import Frame
    from pulsegate.core.yuv import BT601, Yuv, color_matrix

    (width, height), matrix = MEMORY_SIZE, color_matrix(BT601, full_range=False)
    buffer = np.empty((height * 3 // 2, width), np.uint8)
    with Path(clip).open("rb", buffering=0) as file:
        for index in range(Path(clip).stat().st_size // buffer.size):
            start_s = time.thread_time()
            file.readinto(buffer.data)
            turns.untimed_s += time.thread_time() - start_s
            yield Frame(index / _FPS, Yuv.i420(buffer.copy(), width, matrix))


if __name__ == "__main__":
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}  # as the command sets them
    globals()[sys.argv[2]](Turns(), sys.argv[1], *sys.argv[3:])
