"""Long signals for calibrating and checking a conversion, and the calls that they make of each network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.channels import Channels, named, stacked, with_derived
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.runtime import Network
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.signals import signals_of
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.examples import simulate

MINUTES = 10
_SCENES = 20  # each with its own heart and noise; the filter's state runs on through all of them
_WINDOWS = 150  # given to a segmenter; it has no state, so overlapping windows would add little


@dataclass(frozen=True)
class Calls:
    """What a network was given and what it returned, with a first axis for the calls."""

    signals: Floats
    states: Floats
    outputs: Floats


def simulated_stream(manifest: Manifest, *, seed: int) -> Floats:
    """Return `MINUTES` of features."""
    length, share = round(MINUTES * 60 * manifest.sample_rate_hz / _SCENES), 0.5 if manifest.color else 0.0
    examples = simulate(
        generated_library(), count=_SCENES, length=length, rate_hz=manifest.sample_rate_hz, seed=seed, color_share=share
    )
    return np.concatenate(examples.features, dtype=np.float32)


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


def run_segmenter(network: Network, inputs: Sequence[str], channels: Channels, count: int = _WINDOWS) -> Calls:
    """Show a segmenter `count` windows from all along `channels`."""
    recorder, length = _CallRecorder(network), network.input_shape[0]
    for first in np.linspace(0, len(channels["signal"]) - length, count, dtype=int):
        window = with_derived({name: values[first : first + length] for name, values in channels.items()})
        recorder(stacked(window, inputs), np.zeros(network.state_size, np.float32))
    return recorder.calls()


def run_on_noise(network: Network) -> Calls:
    """Give the network `MINUTES` of random features, which are scaled to be about 1 in size, and carry its state."""
    recorder, state = _CallRecorder(network), np.zeros(network.state_size, np.float32)
    for features in np.random.default_rng(0).standard_normal((60 * MINUTES, *network.input_shape), np.float32):
        _, state = recorder(features, state)
    return recorder.calls()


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
