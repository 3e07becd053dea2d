"""What a camera makes of a pulse: colour traces, and single channels as other tools export them.

Sizes are relative to the pulse's fundamental in green. The ranges are wide on purpose: the networks must meet
every real scene somewhere inside them.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.simulation import noise
from pulsegate_convert.simulation.noise import log_uniform


def pulse_size(rng: np.random.Generator) -> float:
    """Draw the pulse's share of the skin's brightness."""
    return log_uniform(rng, 3e-4, 6e-3) if rng.random() < 0.92 else log_uniform(rng, 1.5e-4, 3e-2)


def blood_color(rng: np.random.Generator) -> Floats:
    """Draw the pulse's strength in red, green and blue."""
    blood = np.array([rng.uniform(0.2, 0.7), 1.0, rng.uniform(0.35, 0.9)])
    if rng.random() < 0.15:  # a codec, or pale light, washes the colour out
        blood = blood.mean() + (blood - blood.mean()) * rng.uniform(0.3, 1)
    return blood


def color_trace(rng: np.random.Generator, t_s: Floats, pulse: Floats, size: float | None = None) -> Floats:
    """Return the skin's absorbance in red, green and blue, where a `pulse` of 1 is `size`, or else a random one."""
    trace = np.outer(pulse, blood_color(rng))
    restless = noise.activity(rng, t_s)
    floor = log_uniform(rng, 0.04, 1.2)
    for _ in range(3):  # changes of tint, which no projection removes
        drift = noise.colored(rng, t_s, rng.uniform(0.5, 3.5)) * restless ** rng.uniform(0.1, 0.7)
        trace += np.outer(drift * floor * log_uniform(rng, 0.3, 1.2), rng.normal(0, 0.6, 3))
    for _ in range(rng.integers(1, 4)):  # shading and glare as the head moves
        motion = noise.colored(rng, t_s, rng.uniform(1, 4.5)) * restless * log_uniform(rng, 0.1, 5)
        trace += motion[:, None] * _near_grey(rng, t_s)
    if rng.random() < 0.5:
        direction = _near_grey(rng, t_s) if rng.random() < 0.7 else rng.normal(0, 0.6, 3)
        trace += noise.events(rng, t_s)[:, None] * log_uniform(rng, 0.5, 20) * direction
    if rng.random() < 0.35:
        trace += _periodic_motion(rng, t_s)
    trace += rng.standard_normal(trace.shape) * log_uniform(rng, 0.03, 1.0) * rng.uniform(0.7, 1.5, 3)
    trace += np.outer(_mains_beat(rng, t_s), rng.normal(0.5, 0.6, 3))
    return _sampled(rng, t_s, trace * (size or pulse_size(rng)))


def single_trace(rng: np.random.Generator, t_s: Floats, pulse: Floats) -> Floats:
    """Return one channel, raw or band-passed, as one column."""
    restless = noise.activity(rng, t_s)
    trace = pulse + noise.colored(rng, t_s, rng.uniform(0.8, 4)) * restless * log_uniform(rng, 0.06, 1.8)
    trace += rng.standard_normal(len(t_s)) * restless ** rng.uniform(0, 0.8) * log_uniform(rng, 0.04, 1.8)
    trace += _mains_beat(rng, t_s)
    if rng.random() < 0.55:
        trace += noise.events(rng, t_s) * log_uniform(rng, 0.5, 25)
    if rng.random() < 0.25:  # passing, because in one channel a lasting rhythm cannot be told from a pulse
        passing = noise.rhythm(rng, t_s, log_uniform(rng, 0.5, 2.5))[:, 0] * noise.episodes(rng, t_s, 7.0)
        trace += passing * log_uniform(rng, 0.5, 8)
    if rng.random() < 0.2:  # breathing and slow swaying, whose harmonics reach the pulse band
        trace += noise.rhythm(rng, t_s, rng.uniform(0.15, 0.45))[:, 0] * log_uniform(rng, 0.5, 6)
    if rng.random() < 0.08:
        trace += noise.key_frames(rng, t_s) * log_uniform(rng, 0.2, 3)
    if rng.random() < 0.4:
        trace = band_passed(rng, t_s, trace)
    return _sampled(rng, t_s, trace[:, None])


def _near_grey(rng: np.random.Generator, t_s: Floats) -> Floats:
    """A colour direction for each sample. Glare and coloured light tilt it mostly along red to blue."""
    tilt = log_uniform(rng, 0.02, 0.35)
    direction = 1 + tilt * (rng.normal() * np.array([-1.0, 0.0, 1.0]) + rng.normal(0, 0.4, 3))
    return np.asarray(direction + np.outer(noise.wander(rng, t_s, rng.uniform(1, 8)), rng.normal(0, 0.3 * tilt, 3)))


def _periodic_motion(rng: np.random.Generator, t_s: Floats) -> Floats:
    rate_hz = log_uniform(rng, 0.4, 1.6) if rng.random() < 0.55 else rng.uniform(0.7, 3.3)
    first, second = noise.rhythm(rng, t_s, rate_hz, count=2).T
    if rng.random() < 0.25:  # a white lamp scales every channel alike
        wave = np.outer(first, np.ones(3))
    else:
        wave = first[:, None] * _near_grey(rng, t_s) + np.outer(second, rng.normal(0, log_uniform(rng, 0.01, 0.15), 3))
    when = noise.episodes(rng, t_s, 15.0)[:, None] if rng.random() < 0.3 else 1.0
    return np.asarray(wave * when * log_uniform(rng, 0.7, 20))


def _mains_beat(rng: np.random.Generator, t_s: Floats) -> Floats:
    """A tone above the pulse band, from mains light or a codec's frame pattern."""
    size = log_uniform(rng, 0.2, 4) if rng.random() < 0.2 else 0.0
    return np.asarray(size * np.sin(2 * np.pi * (rng.uniform(4.5, 12.5) * t_s + rng.random())))


def band_passed(rng: np.random.Generator, t_s: Floats, trace: Floats) -> Floats:
    """Return a channel, or each row of several, after some other tool's filter."""
    mirrored = np.concatenate([trace, trace[..., ::-1]], axis=-1)
    frequencies = np.fft.rfftfreq(2 * len(t_s), t_s[1]) + 1e-3
    order = rng.choice([2, 4, 6, 8])
    gain = 1 / (1 + (rng.uniform(0.45, 0.8) / frequencies) ** order)
    gain /= 1 + (frequencies / rng.uniform(2.2, 5)) ** order
    if rng.random() < 0.15:  # differenced first
        gain *= frequencies
    return np.fft.irfft(np.fft.rfft(mirrored) * gain)[..., : len(t_s)]


def _sampled(rng: np.random.Generator, t_s: Floats, trace: Floats) -> Floats:
    """Mostly the trace itself; otherwise as a slow camera, or one that drops frames, leaves it after resampling."""
    if rng.random() < 0.8:
        return trace
    frames_s = np.arange(0, t_s[-1], 1 / rng.uniform(8, 25))
    frames_s = frames_s[rng.random(len(frames_s)) > rng.choice([0, 0, 0.1, 0.3])]
    return np.column_stack([np.interp(t_s, frames_s, np.interp(frames_s, t_s, column)) for column in trace.T])
