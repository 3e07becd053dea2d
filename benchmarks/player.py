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
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.cases import MEMORY_SIZE

_FPS = 30


class Turns(io.StringIO):
    """Takes pulsegate's readings in place of stdout, and ends a turn with each second."""

    def __init__(self) -> None:
        super().__init__()
        self._untimed_s = 0.0
        self._stdout, self._second, self._rates, self._faces = sys.stdout, 0.0, 0, 0

    def write(self, text: str) -> int:
        """Take a reading, or the end of its line."""
        if text.strip():
            start_s, reading = time.thread_time(), json.loads(text)
            self.count(reading["state"])
            self._untimed_s += time.thread_time() - start_s
            if reading["t"] > self._second:
                self._second = reading["t"]
                self.end_turn()
        return len(text)

    def count(self, state: str) -> None:
        """Count a reading."""
        self._rates += state == "ok"
        self._faces += state != "no_face"

    def end_turn(self, cpu_s: float | None = None) -> None:
        """Report `cpu_s`, or else the CPU time of the whole process, and wait."""
        start_s = time.thread_time()
        print(cpu_s or time.process_time() - self._untimed_s, self._rates, self._faces, file=self._stdout, flush=True)
        sys.stdin.readline()
        self._untimed_s += time.thread_time() - start_s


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
    """The pipeline of `pulsegate benchmark`, on frames in memory."""
    from pulsegate.benchmark.timed_pipeline import TimedPipeline
    from pulsegate.inference.model_set import load_model_set
    from pulsegate.settings.schema import MeasureSettings

    pipeline = TimedPipeline(MeasureSettings(breathing="no-breathing" not in options), load_model_set("default"))
    with Path(clip).open("rb") as video:
        for (reading,) in pipeline.seconds(video, MEMORY_SIZE, _FPS):
            turns.count(reading.state)
            turns.end_turn(sum(pipeline.times.stages_s.values()))


if __name__ == "__main__":
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}  # as the command sets them
    globals()[sys.argv[2]](Turns(), sys.argv[1], *sys.argv[3:])
