"""Simulated breathing: a patient's respiration replayed at another pace, or drawn breaths with pauses between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.respiration import Respiration
from pulsegate_convert.simulation.noise import log_uniform, wander


@dataclass(frozen=True)
class Breaths:
    """A value for each instant."""

    wave: Floats
    """Of about unit amplitude."""
    cycles: Floats
    """As in `Respiration`."""
    held_s: Floats
    """For how long the breath has been held."""


def draw_breaths(rng: np.random.Generator, t_s: Floats, records: Sequence[Respiration]) -> Breaths:
    """Draw breathing at 5 to 46 a minute, whose pace and depth wander, and which may change or stop."""
    rate_per_min = log_uniform(rng, 5, 46) if rng.random() < 0.65 else rng.uniform(10, 28)
    pace = np.exp(log_uniform(rng, 0.01, 0.2) * wander(rng, t_s, rng.uniform(4, 20)))
    if rng.random() < 0.25:  # a ventilator's fixed rate; key frames 5 or 4 s apart also give 12 or 15
        rate_per_min, pace = rng.choice([12, 15, *rng.integers(6, 43, 4)]), np.ones_like(t_s)
    elif rng.random() < 0.12:
        pace *= np.exp(rng.normal(0, 0.25) * np.tanh((t_s - rng.uniform(0, t_s[-1])) / 3))
    held_s = np.zeros_like(t_s)
    if rng.random() < 0.18:
        held_s = t_s - rng.uniform(-10, t_s[-1] - 10)
        held_s *= (held_s > 0) & (held_s < rng.uniform(10, 60))
    advance = np.cumsum(pace * (held_s == 0)) * t_s[1] * rate_per_min / 60
    wave, cycles = _replayed(rng, advance, records) if rng.random() < 0.6 and records else _drawn(rng, advance)
    depth = np.exp(rng.uniform(0, 0.35) * wander(rng, advance + 1e-3, rng.uniform(1, 4)))
    return Breaths(wave * depth, cycles, held_s)


def _replayed(rng: np.random.Generator, advance: Floats, records: Sequence[Respiration]) -> tuple[Floats, Floats]:
    """Play a record for `advance` of its mean breaths. At its end, it goes on from its first whole breath."""
    lengths = np.array([len(record.wave) for record in records])
    record = records[rng.choice(len(records), p=lengths / lengths.sum())]
    count, samples = np.floor(record.cycles[-1]) - np.ceil(record.cycles[0]), np.arange(len(record.wave))
    first, last = np.interp(np.ceil(record.cycles[0]) + np.array([0, count]), record.cycles, samples)
    rounds, share = np.divmod(advance / count + rng.random(), 1)
    at = first + share * (last - first)
    wave, cycles = np.interp(at, samples, record.wave), np.interp(at, samples, record.cycles) + rounds * count
    # Seen from some angles, a chest sinks as it fills.
    return (wave, cycles) if rng.random() < 0.85 else (-wave, cycles + 0.5)


def _drawn(rng: np.random.Generator, advance: Floats) -> tuple[Floats, Floats]:
    """Draw breaths as awake people take them: less even than a patient's, with sighs and with pauses."""
    count, unevenness = 2 * int(advance[-1]) + 8, log_uniform(rng, 0.02, 0.3)
    lengths = np.exp(unevenness * np.clip(rng.standard_normal(count), -2, 3))
    depths = np.exp(unevenness * rng.standard_normal(count)) * np.sqrt(lengths) * (1 + 2 * (rng.random(count) < 0.02))
    progress = np.interp(advance + 1 + rng.random(), np.cumsum(lengths), np.arange(count))
    index = progress.astype(int)
    busy = np.minimum(rng.uniform(0.45, 1.3) / np.sqrt(lengths), 1)[index]  # the rest of a breath is its pause
    inhaling, moving = rng.uniform(0.3, 0.55), np.minimum((progress - index) / busy, 1)
    wave = depths[index] * (1 - np.cos(np.pi * np.interp(moving, (0, inhaling, 1), (0, 1, 2))))
    peak = np.angle(np.sum((wave - wave.mean()) * np.exp(2j * np.pi * progress))) / (2 * np.pi)
    return wave - 1, progress - peak
