"""The pipeline as a Pi camera drives it, with the CPU time of each stage and network."""

import itertools
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from io import BufferedIOBase

import numpy as np

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, Yuv, color_matrix
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.runtime import Network
from pulsegate.reading import Reading
from pulsegate.settings.schema import MeasureSettings

SETTLING_S, TIMED_S = 24, 24
"""After the first, a face has both its rates, and the first search of an empty room is over."""


class Times:
    """CPU seconds so far."""

    def __init__(self) -> None:
        self.stages_s = dict.fromkeys(("copy", "vision", "vitals"), 0.0)
        """`vitals` includes the networks."""
        self.networks_s: dict[str, float] = defaultdict(float)
        self.network_calls: Counter[str] = Counter()


class TimedPipeline:
    """Reading a frame is not timed, because a camera fills its buffer without the CPU. Copying it out is."""

    def __init__(self, settings: MeasureSettings, models: ModelSet) -> None:
        self.times = Times()
        """Assign new ones to start again."""
        timed_models = replace(
            models,
            filter=_TimedNetwork("filter", models.filter, self),
            segmenter=_TimedNetwork("segmenter", models.segmenter, self),
            optional={name: _TimedNetwork(name, network, self) for name, network in models.optional.items()},
        )
        self._analyzer = build_analyzer(settings)
        self._pipeline = build_pipeline(settings, device="benchmark", models=timed_models, analyzer=self._analyzer)

    def seconds(self, stream: BufferedIOBase, size: tuple[int, int], fps: float) -> Iterator[list[Reading]]:
        """Measure the raw I420 pictures in `stream`, and yield the readings of each second."""
        (width, height), matrix = size, color_matrix(BT601, full_range=False)
        buffer = np.empty((height * 3 // 2, width), np.uint8)
        for index in itertools.count():
            if stream.readinto(buffer.data) < buffer.size:
                return
            start_s = time.process_time()
            frame = Frame(index / fps, Yuv.i420(buffer.copy(), width, matrix))
            copied_s = time.process_time()
            observation = self._analyzer.analyze(frame)
            analyzed_s = time.process_time()
            reports = self._pipeline.push(observation)
            for report in reports:
                report.reading.to_json()
            self.times.stages_s["vitals"] += time.process_time() - analyzed_s
            self.times.stages_s["vision"] += analyzed_s - copied_s
            self.times.stages_s["copy"] += copied_s - start_s
            if reports:
                yield [report.reading for report in reports]


class _TimedNetwork:
    def __init__(self, name: str, network: Network, owner: TimedPipeline) -> None:
        self._name, self._network, self._owner = name, network, owner
        self.input_shape, self.output_shape = network.input_shape, network.output_shape
        self.state_size = network.state_size

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        start_s, times = time.process_time(), self._owner.times
        result = self._network(signal, state)
        times.networks_s[self._name] += time.process_time() - start_s
        times.network_calls[self._name] += 1
        return result
