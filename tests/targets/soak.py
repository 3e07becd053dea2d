"""Replays a day of trace and an hour of frames through the daemon, with faults: `python -m tests.targets.soak`."""

import io
import itertools
import json
import logging
import math
import sys
import tempfile
import threading
from collections import Counter, defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import cv2
import numpy as np

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service import daemon, machine
from pulsegate.settings.schema import Config
from pulsegate.sources.drawn.demo import DEMO_BPM, FPS, Act, DemoSource
from tests.support.brokers import Mosquitto, wait_until
from tests.support.relay import Relay
from tests.support.scenes import is_wrong
from tests.support.traces import color_trace

CYCLE_S = 300  # each cycle has the same faults, so that the first hour can be compared with the last
MAX_GROWTH_MB = 5
SPARE_THREADS, SPARE_FILES = 1, 4  # a connection may be open at one count and not at another


class Score(io.TextIOBase):
    """Stands in for stdout, and keeps only counts."""

    def __init__(self, period_s):
        self._period_s = period_s
        self.periods = defaultdict(Counter)

    def write(self, text):
        for line in filter(None, text.splitlines()):
            reading = json.loads(line)
            counts = self.periods[int(reading["t"] - 1) // self._period_s]
            counts["seconds"] += 1
            if reading["bpm"]:
                counts.update(rates=1, error=abs(reading["bpm"] - DEMO_BPM), wrong=is_wrong(reading["bpm"], DEMO_BPM))
        return len(text)


def trace_cycle(number):
    """Noise, an absence, a lost camera, a frozen picture, and repeated timestamps."""
    rows = color_trace(DEMO_BPM, duration_s=CYCLE_S, seed=number)
    rows[60 * FPS : 75 * FPS, 1:] += np.random.default_rng(number).normal(0, 3, (15 * FPS, 3))
    rows[200 * FPS : 210 * FPS, 1:] = rows[200 * FPS, 1:]
    rows[250 * FPS : 260 * FPS : 7, 0] -= 1 / FPS
    for t_s, *rgb in rows.tolist():
        kind = Observation if 100 <= t_s < 120 else Observation.no_camera if 150 <= t_s < 165 else None
        t_s += number * CYCLE_S
        yield kind(t_s) if kind else Observation.of_color(t_s, tuple(rgb))


def frame_cycle(number):
    """Shaking, an absence, dropped frames, a lost camera, and another picture size in every other cycle."""
    acts = [Act("", 60), Act("", 10, shaking=True), Act("", 30), Act("", 20, present=False), Act("", math.inf)]
    source = DemoSource(acts, width=320 + 40 * (number % 2))
    for index, frame in enumerate(itertools.islice(source, CYCLE_S * FPS)):
        t_s = frame.t_s + number * CYCLE_S
        if 150 <= frame.t_s < 165:
            yield Observation.no_camera(t_s)
        elif not (200 <= frame.t_s < 220 and index % 3 == 0):
            yield Frame(t_s, frame.image)


def resources():
    return machine.memory_mb(), *(len(list(Path("/proc/self", name).iterdir())) for name in ("task", "fd"))


def soak(name, cycle, *, period_s, periods, folder):
    used, score = [], Score(period_s)

    def items():
        for period in range(periods):
            relay.refusing = period % 4 == 1
            if period % 4 in {1, 3}:
                broker.stop()
                broker.start()
            elif period % 4 == 2:
                relay.freeze()
            for number in range(period * period_s // CYCLE_S, (period + 1) * period_s // CYCLE_S):
                yield from cycle(number)
            used.append(resources())
        relay.refusing = False
        wait_until(lambda: any(thread.name.startswith("paho") for thread in threading.enumerate()))

    with Mosquitto(folder) as broker, Relay(broker.port) as relay, redirect_stdout(score):
        address = BrokerAddress(host="127.0.0.1", port=relay.port)
        job = daemon.Job(source=items(), device=name, broker=address, spool_path=folder / f"{name}.sqlite")
        daemon.run(job, Config(), threading.Event())
    first, last = score.periods[0], score.periods[periods - 1]
    for label, counts, (memory_mb, threads, files) in (("first", first, used[0]), ("last", last, used[-1])):
        print(
            f"{name}, {label} {period_s // 60} min: coverage {counts['rates'] / counts['seconds']:.1%}, "
            f"MAE {counts['error'] / counts['rates']:.2f} bpm, {counts['wrong']} wrong; "
            f"{memory_mb:.0f} MB, {threads} threads, {files} open files"
        )
    growth = np.max(used, axis=0) - used[0]
    checks = {
        "a reading for each second": sum(each["seconds"] for each in score.periods.values()) == periods * period_s,
        "flat memory, threads and files": (growth <= (MAX_GROWTH_MB, SPARE_THREADS, SPARE_FILES)).all(),
        "the same coverage": last["rates"] >= 0.98 * first["rates"],
        "the same error": last["error"] / last["rates"] <= first["error"] / first["rates"] + 0.1,
    }
    return [f"{name}: failed to show {what}" for what, passed in checks.items() if not passed]


def main():
    cv2.setNumThreads(1)
    logging.disable(logging.WARNING)  # of the faults, which are meant
    with tempfile.TemporaryDirectory() as folder:
        failures = soak("trace", trace_cycle, period_s=3600, periods=24, folder=Path(folder))
        failures += soak("frames", frame_cycle, period_s=600, periods=6, folder=Path(folder))
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
