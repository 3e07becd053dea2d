"""The heart of a scene, and the rival rhythm that could be taken for it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.heart import Heartbeat, simulate_heart
from pulsegate_convert.simulation.noise import log_uniform, rhythm

# What a rival drives, with its weight.
RIVALS = {
    "room_light": 2, "person_light": 4, "side_light": 1.5, "glow": 1, "bands": 1.5, "back_light": 0.5,
    "gain_hunting": 1.5, "gamma_hunting": 1.5, "stepped_hunting": 0.7, "white_balance_hunting": 1.5,
    "focus_hunting": 0.8, "sway": 3, "camera_sway": 0.7, "chewing": 0.8,
}  # fmt: skip
_MIN_LOG_RATIO = 0.12  # between a rival's rate and the heart's, so that following the rival is a wrong rate


@dataclass(frozen=True)
class Rival:
    """A rhythm in the pulse band that is no pulse."""

    kind: str
    phase: Floats
    wave: Floats
    """Of about unit amplitude."""


def choose(rng: np.random.Generator, weights: Mapping[str, float]) -> str:
    """Draw one of the keys, in proportion to its weight."""
    return str(rng.choice(list(weights), p=np.array(list(weights.values())) / sum(weights.values())))


def any_bpm(rng: np.random.Generator) -> float:
    """Draw evenly from the rates that may be published. Few real hearts are near its ends."""
    return float(rng.uniform(PULSE_BAND.min_per_min, PULSE_BAND.max_per_min))


def wandering_heart(rng: np.random.Generator, t_s: Floats, library: BeatLibrary, bpm: float | None = None) -> Heartbeat:
    """Draw a heart whose rate is never constant."""
    while True:
        heart = simulate_heart(rng, t_s, library, bpm)
        if np.mean(np.abs(np.diff(heart.phase, 2)) < 1e-10) < 0.1:
            return heart


def draw_rival(
    rng: np.random.Generator, t_s: Floats, library: BeatLibrary, heart_phase: Floats, *, any_rate: float = 0.0
) -> Rival:
    """Draw a rival at another rate than the heart's: a likely one, or in the share `any_rate` of cases, any."""
    while True:
        other = wandering_heart(rng, t_s, library, any_bpm(rng) if any_rate and rng.random() < any_rate else None)
        rate_hz = _mean_rate_hz(other.phase, t_s)
        if rng.random() < 0.3:  # machines favour round rates
            rate_hz = round(rate_hz * 10) / 10
        if abs(np.log(rate_hz / _mean_rate_hz(heart_phase, t_s))) > _MIN_LOG_RATIO:
            break
    phase = 2 * np.pi * (rate_hz * t_s + rng.random())
    shape = choose(rng, {"sine": 3, "square": 1.5, "uneven": 2, "heart": 3})
    if shape == "heart":
        phase, wave = other.phase, other.in_face * rng.choice([-1, 1])
    elif shape == "uneven":
        wave = rhythm(rng, t_s, rate_hz)[:, 0]
    else:
        wave = (
            np.sin(phase)
            if shape == "sine"
            else np.tanh(log_uniform(rng, 3, 30) * (np.sin(phase) + rng.uniform(-0.6, 0.6)))
        )
    if rng.random() < 0.15:  # it starts or stops
        wave = wave * np.clip(rng.choice([-1, 1]) * (t_s - rng.uniform(0.25, 0.75) * t_s[-1]), 0, 1)
    return Rival(choose(rng, RIVALS), phase, wave)


def _mean_rate_hz(phase: Floats, t_s: Floats) -> float:
    return float(np.ptp(phase) / (2 * np.pi * t_s[-1]))
