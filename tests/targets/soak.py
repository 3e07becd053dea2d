"""Long runs: `python -m tests.targets.soak [NAME...]`.

`trace` and `frames` replay a day and an hour through the daemon, with faults. The others are of days.
"""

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
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import cache, partial
from pathlib import Path

import cv2
import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.daily.days import Days
from pulsegate.service import daemon, machine
from pulsegate.settings.schema import Config, DailySettings
from pulsegate.sources.drawn.demo import DEMO_BPM, FPS, Act, DemoSource
from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.brokers import Mosquitto, wait_until
from tests.support.recordings import measure
from tests.support.records import Device
from tests.support.relay import Relay
from tests.support.scenes import is_wrong
from tests.support.shared import DATA
from tests.support.traces import color_trace

CYCLE_S = 300  # each cycle has the same faults, so that the first hour can be compared with the last
MAX_GROWTH_MB = 5
REAL_TRACES = DATA / "traces"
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
    return failures(name, checks)


def failures(name, checks):
    return [f"{name}: failed to show {what}" for what, passed in checks.items() if not passed]


def year(folder):
    """Somebody sits for 11 minutes a day. Of the empty hours, a second in ten minutes is played, or in each."""
    (folder := folder / "year").mkdir()
    first, days, memory_mb, stored = datetime(2026, 1, 1).astimezone(), [], [], []
    with pytest.MonkeyPatch.context() as monkeypatch:
        device = Device(monkeypatch, folder, first, Config(daily=DailySettings(enabled=True)))
        for number in range(366):
            device.run(660, bpm=60.0 + number % 7)
            while device.room.now.astimezone().date() == first.date() + timedelta(days=number):
                device.room.now += timedelta(seconds=599 if number % 30 else 59)
                device.run(1)
            while message := device.records.spool.oldest():
                if message.topic == "day":
                    days.append(json.loads(message.payload)["resting_bpm"])
                device.records.spool.confirm()
            memory_mb.append(machine.memory_mb())
            stored.append([(folder / f"spool-desk.sqlite{suffix}").stat().st_size / 1e6 for suffix in ("", "-wal")])
            if number % 50 == 49:
                device.cut_power()
                device.start()
        device.stop()
    file_mb, log_mb = np.max(stored, axis=0)
    print(
        f"year: {len(days)} days; {memory_mb[30]:.1f} MB of memory after a month and {memory_mb[-1]:.1f} at the end; "
        f"the spool has at most {file_mb:.2f} MB, and SQLite's log {log_mb:.2f}"
    )
    checks = {
        "each day once, with its rate": days == [60 + number % 7 for number in range(366)],
        "flat memory": max(memory_mb[30:]) - memory_mb[30] <= 1,
        "a spool of under 1 MB": file_mb < 1,
    }
    return failures("year", checks)


def real_traces(pattern):
    """Return the finger sensor's median in the first minute of each trace, by the trace's path."""
    medians = {}
    for truth_path in sorted(REAL_TRACES.glob(f"{pattern}.truth.csv")):
        truth = np.loadtxt(truth_path, delimiter=",", skiprows=1, ndmin=2)
        if len(rates := truth[truth[:, 0] <= 60, 1]) >= 30:
            medians[Path(str(truth_path).replace(".truth", ""))] = float(np.median(rates))
    return medians


@cache
def real_minute(path, stretch=1.0):
    """Return the readings of a trace's first minute, played `stretch` times as slowly, and the sensor's median."""
    truth = np.loadtxt(path.with_suffix(".truth.csv"), delimiter=",", skiprows=1)
    rows = (replace(row, t_s=row.t_s * stretch) for row in TraceFile(path))
    readings = measure(itertools.takewhile(lambda row: row.t_s <= 60, rows))[:60]
    return readings, float(np.median(truth[truth[:, 0] * stretch <= 60, 1])) / stretch


def fortnight(**_):
    """Each minute at a desk is one real trace, and so a visit of its own.

    Nobody was recorded for a day. So the owner's minutes are of many people, slowed by up to a quarter or sped up by
    up to 15 % to a rate that varies about the day's own. Guests and exercise are played as they are.
    """
    if not REAL_TRACES.is_dir():
        print("fortnight: skipped, as there are no real traces")
        return []
    seated, exercising = real_traces("ubfc-pos/*") | real_traces("lgi/*-resting"), list(real_traces("lgi/*-gym"))
    rng, days, truths = np.random.default_rng(1), Days("desk", None, time(), UTC), []
    for number in range(14):
        own, guests, exercise = (6, 0, 2) if number in (5, 12) else rng.integers([20, 0, 0], [35, 8, 8])
        minutes = [real_minute(path) for path in (*rng.choice(list(seated), guests), *rng.choice(exercising, exercise))]
        for bpm in rng.normal(rng.uniform(68, 78), 4, own):
            path = rng.choice([path for path, own_bpm in seated.items() if 0.85 <= own_bpm / bpm <= 1.25])
            minutes.append(real_minute(path, seated[path] / bpm))
        truths.append(np.percentile([bpm for _, bpm in minutes], 10) if len(minutes) >= 10 else None)
        starts = sorted(rng.choice(range(8 * 60, 18 * 60), len(minutes), replace=False))
        for start, index in zip(starts, rng.permutation(len(minutes)), strict=True):
            for second, reading in enumerate(minutes[index][0]):
                since = timedelta(days=number, minutes=int(start), seconds=second)
                days.add(replace(reading, time=datetime(2026, 1, 1, tzinfo=UTC) + since))
    rates = [day.resting_bpm for day in days.end_days()]
    errors = [abs(bpm - truth) for bpm, truth in zip(rates, truths, strict=True) if bpm and truth]
    print(f"fortnight: {len(errors)} resting rates, off by {np.mean(errors):.1f} bpm, and {max(errors):.1f} at most")
    checks = {
        "each resting rate within 2 bpm": max(errors) <= 2,
        "a rate on each day but those with too little": [bpm is None for bpm in rates] == [t is None for t in truths],
    }
    return failures("fortnight", checks)


RUNS = {
    "trace": partial(soak, "trace", trace_cycle, period_s=3600, periods=24),
    "frames": partial(soak, "frames", frame_cycle, period_s=600, periods=6),
    "year": year,
    "fortnight": fortnight,
}


def main():
    cv2.setNumThreads(1)
    logging.disable(logging.WARNING)  # of the faults, which are meant
    with tempfile.TemporaryDirectory() as folder:
        failed = [failure for name in sys.argv[1:] or RUNS for failure in RUNS[name](folder=Path(folder))]
    sys.exit("\n".join(failed) or None)


if __name__ == "__main__":
    main()
