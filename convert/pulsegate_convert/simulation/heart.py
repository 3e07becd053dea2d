"""A simulated heart: a real beat shape, replayed at a rate that breathes, drifts and sometimes leaps."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.simulation.beats import HARMONICS, BeatLibrary
from pulsegate_convert.simulation.noise import log_uniform, wander

MIN_BPM, MAX_BPM = 30.0, 210.0  # beyond what is published, so that a slower heart is not taken for its harmonic
_SLOW_SHARE, _SLOW_BPM = 0.03, 44
_PACED_SHARE = 0.07  # as steady as under a pacemaker, whose rate has nothing to do with the camera's clock


@dataclass(frozen=True)
class Heartbeat:
    """One heart over time."""

    phase: Floats
    """Radians of the fundamental; a whole turn for each beat."""
    waveform: Floats
    """The pulse as a finger sensor shows it, with a fundamental of size 1."""
    in_face: Floats
    """The pulse as the face shows it: blunter, and of changing strength."""


def simulate_heart(rng: np.random.Generator, t_s: Floats, library: BeatLibrary, bpm: float | None = None) -> Heartbeat:
    """Draw one heart, whose rate wanders about `bpm`, or else about a likely rate."""
    breath = np.sin(2 * np.pi * (rng.uniform(0.1, 0.4) * t_s + 0.3 * wander(rng, t_s, 5.0) + rng.random()))
    steady = rng.random() < _PACED_SHARE
    beats = np.cumsum(_rate_bpm(rng, t_s, breath, bpm or _likely_bpm(rng), steady=steady)) * t_s[1] / 60 + rng.random()
    if not steady and rng.random() < 0.5:
        beats = _with_real_rhythm(rng, beats, library)
    phase = 2 * np.pi * beats
    orders = np.arange(HARMONICS)
    turns = np.exp(1j * np.outer(phase, orders + 1))
    turns *= np.outer(np.gradient(beats, t_s[1]), orders + 1) < 0.45 / t_s[1]  # harmonics that would alias
    shape = library.shapes[rng.integers(len(library.shapes))]
    face_shape = shape * (0.0 if rng.random() < 0.06 else rng.uniform(0.35, 1.25)) ** orders
    face_shape *= np.exp(1j * rng.normal(0, 0.3) * orders)
    strength = np.exp(rng.uniform(0, 0.2) * breath + rng.uniform(0, 0.35) * wander(rng, t_s, rng.uniform(1, 8)))
    baseline = rng.uniform(0, 1.5) * breath
    in_face = (turns @ face_shape).real
    return Heartbeat(phase, (turns @ shape).real, in_face if steady else in_face * strength + baseline)


def _likely_bpm(rng: np.random.Generator) -> float:
    if rng.random() < _SLOW_SHARE:
        return rng.uniform(MIN_BPM, _SLOW_BPM)
    resting = 82 * np.exp(rng.normal(0, 0.25))
    return float(resting if rng.random() < 0.75 else log_uniform(rng, 40, 200))


def _rate_bpm(rng: np.random.Generator, t_s: Floats, breath: Floats, usual_bpm: float, *, steady: bool) -> Floats:
    bpm = np.full_like(t_s, usual_bpm)
    if rng.random() < (0.2 if steady else 0.06):
        change = np.clip((t_s - rng.uniform(5, t_s[-1])) / log_uniform(rng, 0.1, 10), 0, 1)
        bpm *= np.exp(change * rng.uniform(-0.45, 0.55))
    if not steady:
        variability = min(1.0, (80 / bpm[0]) ** 2)  # a fast heart is a steady one
        bpm *= np.exp(variability * log_uniform(rng, 0.008, 0.1) * breath)
        bpm *= np.exp(variability * log_uniform(rng, 0.01, 0.08) * wander(rng, t_s, rng.uniform(3, 10)))
        bpm *= np.exp(log_uniform(rng, 0.01, 0.13) * wander(rng, t_s, 20.0))
    return np.clip(bpm, MIN_BPM, MAX_BPM)


def _with_real_rhythm(rng: np.random.Generator, beats: Floats, library: BeatLibrary) -> Floats:
    rhythm = library.rhythms[rng.integers(len(library.rhythms))]
    count = int(2 * beats[-1]) + 4
    intervals = np.take(rhythm, rng.integers(len(rhythm)) + np.arange(count), mode="wrap")
    return np.interp(beats, np.cumsum(intervals) - intervals[0], np.arange(count))
