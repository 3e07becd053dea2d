"""Long signals for calibrating and checking a conversion, and the calls that they make of each network."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference import breathing
from pulsegate.inference.channels import Channels, named, stacked, with_derived
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.roles import LEGACY_ROLES
from pulsegate.inference.runtime import Network
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.signals import signals_of
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.rendering.observed import rendered_scene
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.rendering.scene_kinds import SceneKind
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.trace_kinds import TRACE_KINDS
from pulsegate_convert.training.breathing_examples import breathing_example
from pulsegate_convert.training.examples import LENGTH, joined, simulated_example
from pulsegate_convert.training.posterior_examples import FEATURE_STEP, scene_example, trace_example

MINUTES = 10
_RENDERED_SCENES = 2
_WINDOWS_A_MINUTE = 15  # given to a segmenter; it has no state, so overlapping windows would add little


@dataclass(frozen=True)
class Calls:
    """What a network was given and what it returned, with a first axis for the calls."""

    signals: Floats
    states: Floats
    outputs: Floats


def simulated_stream(manifest: Manifest, *, seed: int) -> Floats:
    """Return `MINUTES` of features."""
    library, share = generated_library(), 0.5 if manifest.color else 0.0
    count = math.ceil(MINUTES * 60 * RATE_HZ / LENGTH)  # each has its own heart; the filter's state runs on through all
    examples = [simulated_example(np.random.default_rng([seed, index]), library, share) for index in range(count)]
    return np.concatenate(joined(examples).features, dtype=np.float32)


def recorded_stream(manifest: Manifest, recordings: Sequence[Recording]) -> Floats:
    """Return about `MINUTES` of features at most, an equal part from each recording."""
    parts = [signal.features(color=manifest.color) for recording in recordings for signal in signals_of(recording)]
    if sum(map(len, parts)) < 30 * manifest.sample_rate_hz:
        raise InputError("--data: too little to calibrate on; give at least 30 s of a face")
    return np.concatenate([part[: round(MINUTES * 60 * manifest.sample_rate_hz / len(parts))] for part in parts])


def run_filter(models: ModelSet, features: Floats) -> tuple[Calls, Channels]:
    """Stream `features` through the filter as the device does, and return its calls and the channels that result."""
    recorder = _CallRecorder(models.filter)
    pulse_filter = PulseFilter(replace(models, filter=recorder))
    channels = named(pulse_filter.channels, pulse_filter.apply(features))
    return recorder.calls(), channels


def run_segmenter(network: Network, inputs: Sequence[str], channels: Channels, count: int | None = None) -> Calls:
    """Show a segmenter windows from all along `channels`: `count`, or enough for `MINUTES`."""
    recorder, length = _CallRecorder(network), network.input_shape[0]
    for first in np.linspace(0, len(channels["signal"]) - length, count or _WINDOWS_A_MINUTE * MINUTES, dtype=int):
        window = with_derived({name: values[first : first + length] for name, values in channels.items()})
        recorder(stacked(window, inputs), np.zeros(network.state_size, np.float32))
    return recorder.calls()


def run_each_second(network: Network, role: str, names: Sequence[str], *, seed: int, scenes: bool = False) -> Calls:
    """Give one of the optional networks `MINUTES` of the simulated inputs that it `names`, and carry its state.

    With `scenes`, those of the posterior are half from rendered video, which takes some seconds.
    """
    rng, recorder, state = np.random.default_rng(seed), _CallRecorder(network), np.zeros(network.state_size, np.float32)
    inputs = _posterior_inputs(rng, names, scenes=scenes) if role == "posterior" else _breathing_inputs(rng, network)
    if role in LEGACY_ROLES:  # their features are about 1 in size
        inputs = iter(rng.standard_normal((60 * MINUTES, *network.input_shape)))
    for features in islice(inputs, 60 * MINUTES):
        _, state = recorder(features.astype(np.float32), state)
    return recorder.calls()


def _posterior_inputs(rng: np.random.Generator, names: Sequence[str], *, scenes: bool) -> Iterator[Floats]:
    library, (_, people) = generated_library(), TRACE_KINDS["people"]
    rendered = [rendered_scene(rng, library, load_portraits(None)) for _ in range(_RENDERED_SCENES if scenes else 0)]
    while True:
        if rendered and rng.random() < 0.5:
            rows = scene_example(rng, library, rendered, SceneKind("added" if rng.random() < 0.5 else None)).features
        else:
            rows = trace_example(rng, library, people).features
        rows = np.pad(rows, ((0, 0), (0, 0), (0, len(POSTERIOR_FEATURES) - rows.shape[2])))
        yield from FEATURE_STEP * rows[..., [POSTERIOR_FEATURES.index(name) for name in names]]


def _breathing_inputs(rng: np.random.Generator, network: Network) -> Iterator[Floats]:
    while True:
        windows = sliding_window_view(breathing_example(rng, ()).features, network.input_shape)
        yield from windows[:: breathing.RATE_HZ, 0]


class _CallRecorder:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._calls: list[tuple[Floats, Floats, Floats]] = []
        self.input_shape, self.output_shape = network.input_shape, network.output_shape
        self.state_size = network.state_size

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        output, next_state = self._network(signal, state)
        self._calls.append((signal, state, output))
        return output, next_state

    def calls(self) -> Calls:
        return Calls(*map(np.stack, zip(*self._calls, strict=True)))
