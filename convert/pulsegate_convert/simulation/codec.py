"""What codecs and a camera's own processing do to a trace. All of it counts frames."""

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate_convert.simulation.camera import blood_color
from pulsegate_convert.simulation.noise import colored, log_uniform, wander

_USUAL_GROUPS = (10, 12, 12, 15, 15, 16, 20, 24, 25, 30, 30, 48, 50, 60)  # frames from one key frame to the next


def coded(rng: np.random.Generator, trace: Floats, size: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Return `trace` after one codec whose errors are of about `size`, and which of its frames are key frames."""
    group = int(rng.choice(_USUAL_GROUPS) if rng.random() < 0.75 else rng.integers(7, 76))
    frames = np.arange(len(trace))
    groups, places = np.divmod(frames + rng.integers(group), group)
    if rng.random() < 0.4:
        trace = _held(rng, trace, np.maximum(frames - places, 0))
    for _ in range(rng.integers(1, 3)):
        sizes = rng.normal(1, log_uniform(rng, 0.05, 2), groups[-1] + 1)
        error = _error_shape(rng, group)[places] * sizes[groups] / np.sqrt(np.mean(sizes**2))
        trace = trace + np.outer(error, _direction(rng, trace)) * size * log_uniform(rng, 0.4, 2.5)
    if rng.random() < 0.5:  # frames that are predicted from both sides are coded more coarsely
        pattern = rng.standard_normal(rng.choice([2, 2, 3, 4]))
        trace = trace + np.outer(pattern[places % len(pattern)], _direction(rng, trace)) * size * log_uniform(
            rng, 0.2, 3
        )
    return trace, places == 0


def locked_line(rng: np.random.Generator, t_s: Floats, channels: int) -> Floats:
    """Return a tone of unit size in the pulse band whose period is a whole number of frames, with weak harmonics.

    A codec's error depends on the picture, so the tone's size varies, and it comes with noise. That noise is not white:
    a codec removes a sensor's.
    """
    frames = np.arange(len(t_s))
    groups = _USUAL_GROUPS if rng.random() < 0.85 else range(4, 76)
    periods = [period for group in groups for period in (group, group, group, group / 2) if 0.3 < period * t_s[1] < 1.5]
    phase = 2 * np.pi * (frames / rng.choice(periods) + rng.random())
    tone = sum(
        weight * np.cos(order * phase + rng.uniform(0, 7))
        for order, weight in enumerate((1, *rng.random(3) ** 3 / 2), 1)
    )
    tone *= np.exp(log_uniform(rng, 0.08, 0.5) * wander(rng, t_s, log_uniform(rng, 0.4, 5)))
    noise = np.column_stack([colored(rng, t_s, rng.uniform(1, 3.5)) for _ in range(channels)])
    noise *= log_uniform(rng, 0.14, 0.8)
    color = blood_color(rng) if rng.random() < 0.7 else rng.normal(0.4, 0.7, 3)
    return np.asarray(np.outer(tone, color if channels == 3 else 1) + noise[: len(t_s)])


def _held(rng: np.random.Generator, trace: Floats, last_key_frame: NDArray[np.int64]) -> Floats:
    """Part of the picture is renewed only at key frames, colour more so. That mirrors a pulse about their pace."""
    change = trace - trace[last_key_frame]
    grey = change.mean(axis=1, keepdims=True)
    lost = rng.uniform(0, 0.8)
    return np.asarray(trace - lost * grey - rng.uniform(lost, 0.95) * (change - grey))


def _error_shape(rng: np.random.Generator, group: int) -> Floats:
    """The error through one group: a jump at the key frame that fades, slowly or at once, and some raggedness."""
    shape = np.exp(-np.arange(group) / (group * log_uniform(rng, 0.03, 3)))
    shape /= shape[0] - shape[-1] if rng.random() < 0.7 else 1.0
    shape += rng.standard_normal(group) * log_uniform(rng, 0.01, 0.3)
    return np.asarray(2 * (shape - shape.mean() * (rng.random() < 0.7)))


def _direction(rng: np.random.Generator, trace: Floats) -> Floats:
    channels = trace.shape[1]
    return np.asarray(rng.choice([-1, 1]) * (rng.uniform(0, 1) + rng.normal(0, log_uniform(rng, 0.1, 0.8), channels)))
