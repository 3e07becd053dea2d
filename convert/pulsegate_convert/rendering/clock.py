"""When a scene's frames are taken."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.rhythms import choose
from pulsegate_convert.simulation.noise import episodes, log_uniform

_FRAME_RATES = {"8": 3, "10": 11, "12": 5, "15": 17, "20": 10, "24": 5, "25": 13, "30": 32, "50": 1, "60": 3}
_GRID_HZ = 60
_MIN_GRID_S = 12.0  # the simulators need some seconds to draw their events in


@dataclass(frozen=True)
class Clock:
    """Signals are simulated on an even grid, and then sampled at the frames."""

    fps: int
    grid_s: Floats
    taken_s: Floats
    stamped_s: Floats
    kinds: frozenset[str]

    def sample(self, signal: Floats) -> Floats:
        """Interpolate a signal whose first axis is the grid."""
        return interpolated(signal, self.taken_s * _GRID_HZ)


def interpolated(signal: Floats, positions: Floats) -> Floats:
    """Return the rows of `signal` at fractional `positions`, by linear interpolation."""
    index = positions.astype(int)
    share = (positions - index).reshape(-1, *[1] * (signal.ndim - 1))
    return np.asarray(signal[index] * (1 - share) + signal[index + 1] * share)


def draw_clock(rng: np.random.Generator, duration_s: float) -> Clock:
    """Draw a frame rate, with jitter and dropped frames."""
    fps = int(choose(rng, _FRAME_RATES))
    grid_s = np.arange(round(max(duration_s + 0.5, _MIN_GRID_S) * _GRID_HZ)) / _GRID_HZ
    speed = 1.0 if rng.random() < 0.6 else rng.uniform(0.97, 1.01)  # a webcam seldom keeps its nominal rate
    taken_s = np.arange(0, duration_s, 1 / (fps * (max(speed, 1) if fps == 8 else speed)))
    kinds = {kind for kind, chance in {"jitter": 0.3, "drops": 0.15}.items() if rng.random() < chance}
    if "drops" in kinds:
        chance = log_uniform(rng, 0.005, 0.1) + 0.3 * np.interp(taken_s, grid_s, episodes(rng, grid_s, 3))
        taken_s = taken_s[(rng.random(len(taken_s)) > chance) | (taken_s == 0)]
    delay_s = rng.random(len(taken_s)) * log_uniform(rng, 0.05, 0.7) / fps * ("jitter" in kinds) * (taken_s > 0)
    return Clock(fps, grid_s, taken_s, taken_s + delay_s, frozenset(kinds))
