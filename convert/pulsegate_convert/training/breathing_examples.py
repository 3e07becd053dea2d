"""Simulated scenes in the form that the breathing network learns from, and the scoring of its outputs on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import BREATHING_BAND
from pulsegate.inference.breathing import DELAY_S, LEAD_IN, RATE_HZ, chest_features
from pulsegate.vitals.breathing import PHASE_SAMPLES, phase_rates
from pulsegate_convert.datasets.respiration import Respiration
from pulsegate_convert.simulation.chest import draw_chest_scene

SECONDS = 64
_SAMPLES = SECONDS * RATE_HZ
_PHASE_GONE_S = 3.0  # of a held breath


@dataclass(frozen=True)
class BreathingExamples:
    """Each array has a first axis for the scenes."""

    features: Floats
    phasors: Floats
    """For each second, the cosine and the sine of the late phase at each of its samples; 0 where nobody breathes."""
    rate: Floats
    """The true mean rate at each second."""
    held_s: Floats
    """For how long nobody has breathed, at each second."""


def breathing_example(rng: np.random.Generator, records: Sequence[Respiration]) -> BreathingExamples:
    """Draw one scene. Its arrays lack the first axis."""
    scene = draw_chest_scene(rng, records, _SAMPLES + 1)
    features = chest_features(np.pad(scene.positions, ((LEAD_IN - 1, 0), (0, 0)), "edge"))
    phasors, rate, held_s = np.zeros((_SAMPLES, 2), np.float16), np.zeros(SECONDS), np.full(SECONDS, np.inf)
    if breaths := scene.breaths:
        ends, late = RATE_HZ * np.arange(1, SECONDS + 1), DELAY_S * RATE_HZ
        starts = np.maximum(ends - round(BREATHING_BAND.window_s * RATE_HZ), 0)
        phase, moving = 2 * np.pi * breaths.cycles[1:-late], breaths.held_s[1:-late, None] < _PHASE_GONE_S
        phasors[late:] = np.column_stack([np.cos(phase), np.sin(phase)]) * moving
        rate = 60 * RATE_HZ * (breaths.cycles[ends] - breaths.cycles[starts]) / (ends - starts)
        held_s = breaths.held_s[ends]
    return BreathingExamples(features.astype(np.float16), phasors.reshape(SECONDS, -1), rate, held_s)


def stacked(examples: Sequence[BreathingExamples]) -> BreathingExamples:
    """Join single scenes along a first axis."""
    return BreathingExamples(*map(np.stack, zip(*(vars(each).values() for each in examples), strict=True)))


def estimated_rates(outputs: Floats) -> Floats:
    """Return the rate that the device works out at each second, from a batch of the network's outputs."""
    phasors = np.ascontiguousarray(outputs[..., :-1], np.float32).view(np.complex64).reshape(len(outputs), -1)
    rates, weights = phase_rates(np.pad(phasors, ((0, 0), (PHASE_SAMPLES - RATE_HZ, 0))))
    windows = sliding_window_view(np.stack([rates * weights, weights]), PHASE_SAMPLES - 1, axis=-1)[:, :, ::RATE_HZ]
    return np.asarray(np.divide(*windows.sum(axis=-1)))
