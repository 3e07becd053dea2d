"""Runs the benchmark. Drawing and compiling have processes of their own, so neither their time nor memory counts."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from itertools import islice
from typing import cast

from pulsegate.benchmark.document import CPU_BUDGET_PERCENT, BenchmarkDocument, NetworkCost
from pulsegate.benchmark.system import board_name, private_mb
from pulsegate.benchmark.timed_pipeline import SETTLING_S, TIMED_S, TimedPipeline, Times
from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.model_set import load_model_set
from pulsegate.reading import State
from pulsegate.service.machine import memory_mb
from pulsegate.service.model_identity import ModelIdentity
from pulsegate.settings.schema import MAX_ZONES, Config

log = logging.getLogger(__name__)

_PYTHON = (sys.executable, "-P", "-m")


def measure_costs(
    config: Config, people: int, *, settling_s: int = SETTLING_S, timed_s: int = TIMED_S
) -> BenchmarkDocument:
    """Measure that many drawn people, anywhere in the picture, with the camera's size and rate and the model set."""
    settings = replace(config.measure, people=people, zone=None, zones=())
    size, fps = (config.camera.width_px // 2 * 2, config.camera.height_px // 2 * 2), config.camera.fps
    models = load_model_set(settings.models)
    pipeline = TimedPipeline(settings, models)
    log.info("measuring %d s of drawn video; a first start compiles before that", settling_s + timed_s)
    subprocess.run([*_PYTHON, "pulsegate.service.precompile"], check=False)  # what it leaves is compiled here
    with _drawn_video(size, fps, people) as video:
        seconds = pipeline.seconds(video, size, fps)
        settled = list(islice(seconds, settling_s))
        pipeline.times = times = Times()
        readings = [reading for second in islice(seconds, timed_s) for reading in second]
    if len(settled) < settling_s or len(readings) < timed_s * people:
        raise PulsegateError("the process that draws the pictures has ended early; check the free memory")
    if (found := round(sum(reading.state is not State.NO_FACE for reading in readings) / timed_s)) < people:
        raise InputError(
            f"only {found} of {people} drawn faces were found at {size[0]} x {size[1]}, so the cost would be too low; "
            "ask for fewer people, or raise [camera] width_px and height_px"
        )
    stages = _stages_ms_per_s(times, timed_s)
    return BenchmarkDocument(
        board=board_name(),
        models=ModelIdentity.of(settings.models, models),
        width_px=size[0],
        height_px=size[1],
        fps=fps,
        people=people,
        coverage=round(sum(reading.state is State.OK for reading in readings) / len(readings), 3),
        cpu_percent=round(sum(stages.values()) / 10, 2),
        stages_ms_per_s=stages,
        networks={name: _network_cost(times, name, timed_s) for name in times.networks_s},
        private_mb=private_mb(),
        resident_mb=memory_mb(),
        max_people=max_people(stages, people),
    )


def max_people(stages_ms_per_s: dict[str, float], people: int) -> int:
    """Return how many people fit, given the cost of `people`. It errs low: only the copy counts as shared."""
    shared_ms = stages_ms_per_s["copy"]
    each_ms = (sum(stages_ms_per_s.values()) - shared_ms) / people
    return min(max(int((10 * CPU_BUDGET_PERCENT - shared_ms) / each_ms), 0), MAX_ZONES)


@contextmanager
def _drawn_video(size: tuple[int, int], fps: float, people: int) -> Iterator[BufferedIOBase]:
    command = [*_PYTHON, "pulsegate.benchmark.scene", *map(str, (*size, fps, people))]
    # In a group of its own, so that Ctrl-C reaches only this process, which then ends it.
    with subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0) as drawing:
        try:
            yield cast("BufferedIOBase", drawing.stdout)
        finally:
            drawing.kill()


def _stages_ms_per_s(times: Times, video_s: int) -> dict[str, float]:
    stages_s, networks_s = dict(times.stages_s), sum(times.networks_s.values())
    stages_s["signals"], stages_s["networks"] = stages_s.pop("vitals") - networks_s, networks_s
    return {name: round(1000 * cpu_s / video_s, 3) for name, cpu_s in stages_s.items()}


def _network_cost(times: Times, name: str, video_s: int) -> NetworkCost:
    cpu_ms, calls = 1000 * times.networks_s[name], times.network_calls[name]
    return NetworkCost(round(calls / video_s, 1), round(cpu_ms / calls, 4), round(cpu_ms / video_s, 3))
