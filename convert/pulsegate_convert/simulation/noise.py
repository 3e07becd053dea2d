"""Everything in a camera trace that is not a pulse. Each source has about unit size in the pulse band."""

import numpy as np

from pulsegate.core.arrays import Floats


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a value whose order of magnitude is uniform."""
    return float(low * (high / low) ** rng.random())


def wander(rng: np.random.Generator, t_s: Floats, span_s: float) -> Floats:
    """A slow random curve of about unit size that turns every `span_s`."""
    knots = rng.standard_normal(int(t_s[-1] / span_s) + 3)
    position = t_s / span_s + rng.random()
    index = position.astype(int)
    blend = 0.5 - 0.5 * np.cos(np.pi * (position - index))
    return np.asarray(knots[index] * (1 - blend) + knots[index + 1] * blend)


def colored(rng: np.random.Generator, t_s: Floats, slope: float) -> Floats:
    """Noise whose power falls as frequency to the power `slope`, above a random knee, at times with a hump."""
    frequencies = np.fft.rfftfreq(len(t_s), t_s[1])
    gain = (1 + (frequencies / log_uniform(rng, 0.1, 1.2)) ** 2) ** (-slope / 4)
    if rng.random() < 0.35:  # heads and jaws have a favourite pace, which makes their noise half rhythmic
        octaves = np.log2((frequencies + 1e-3) / log_uniform(rng, 0.5, 1.5))
        gain *= 1 + rng.uniform(0.5, 3) * np.exp(-0.5 * (octaves / rng.uniform(0.2, 0.6)) ** 2)
    in_band = gain[(frequencies > 0.65) & (frequencies < 3.3)]
    gain /= np.sqrt(np.sum(in_band**2) / len(frequencies))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(len(t_s))) * gain, len(t_s))


def episodes(rng: np.random.Generator, t_s: Floats, longest_s: float = 10.0) -> Floats:
    """1 during a few stretches, 0 between them."""
    on = np.zeros_like(t_s)
    for _ in range(1 + rng.poisson(t_s[-1] / 25)):
        middle_s, length_s, edge_s = rng.uniform(0, t_s[-1]), log_uniform(rng, 0.7, longest_s), rng.uniform(0.1, 0.8)
        on = np.maximum(on, np.clip((length_s / 2 - np.abs(t_s - middle_s)) / edge_s + 0.5, 0, 1))
    return on


def activity(rng: np.random.Generator, t_s: Floats) -> Floats:
    """How restless the person is: about 1, and far more while they talk or turn."""
    level = np.exp(rng.uniform(0, 0.7) * wander(rng, t_s, rng.uniform(1, 6)))
    if rng.random() < 0.55:
        level *= 1 + log_uniform(rng, 1, 25) * episodes(rng, t_s)
    return np.asarray(level)


def events(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Blinks, nods, exposure steps and jumps of the face box."""
    out = np.zeros_like(t_s)
    for _ in range(min(40, 1 + rng.poisson(t_s[-1] * log_uniform(rng, 0.02, 0.8)))):
        offset = (t_s - rng.uniform(0, t_s[-1])) / log_uniform(rng, 0.02, 0.5)
        shape = np.tanh(offset) if rng.random() < 0.45 else np.exp(-np.minimum(offset**2, 50))
        out += shape * rng.standard_normal() * np.exp(rng.normal(0, 0.8))
    return out


def rhythm(rng: np.random.Generator, t_s: Floats, rate_hz: float, count: int = 1) -> Floats:
    """Pedalling, swaying, chewing or a flickering lamp: `count` columns that share one pace but not one shape."""
    unsteadiness = 0.0 if rng.random() < 0.25 else log_uniform(rng, 0.01, 0.25)
    frequency_hz = rate_hz * np.exp(unsteadiness * wander(rng, t_s, rng.uniform(1, 6)))
    phase = 2 * np.pi * np.cumsum(frequency_hz) * t_s[1]
    orders = np.arange(1, 4)
    weights = np.vstack([np.ones(count), rng.uniform(0, 1, (2, count)) ** 2 * [[1.2], [0.5]] * (rng.random() < 0.75)])
    waves = np.exp(1j * np.outer(phase, orders)) @ (weights * np.exp(2j * np.pi * rng.random((3, count))))
    return np.asarray(waves.real * np.exp(2 * unsteadiness * wander(rng, t_s, 2.0))[:, None])


def key_frames(rng: np.random.Generator, t_s: Floats) -> Floats:
    """A codec's error, which grows through each group of pictures and is cleared by the next key frame."""
    groups = t_s / rng.choice([0.4, 0.48, 0.5, 0.6, 1.0, 1.0, 1.2, 2.0]) + rng.random()
    sizes = rng.normal(rng.choice([-1.5, 0, 1.5]), 0.7, int(groups[-1]) + 1)[groups.astype(int)]
    return np.asarray(sizes * np.exp(-(groups % 1) / log_uniform(rng, 0.03, 1.0)))
