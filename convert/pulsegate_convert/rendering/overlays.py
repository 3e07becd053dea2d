"""What a pulse, a movement, a lamp and a sensor add to the signals of an `ObservedScene`. Each has a row an instant."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.lighting import lamp_color
from pulsegate_convert.rendering.observed import (
    CLOTHES,
    COLORS,
    COLUMNS,
    HAIR,
    HEAD,
    QUARTERS,
    ROOM,
    ROOM_RIPPLE,
    SKIN,
    SKIN_RIPPLE,
)
from pulsegate_convert.simulation.camera import blood_color
from pulsegate_convert.simulation.noise import activity, colored, log_uniform

# In face widths. The heartbeat itself rocks a real head, mostly up and down, and more clearly than a rendered one.
_ROCKING, _RESTLESS, _SWAY = (5e-5, 1.2e-3), (0.001, 0.03), (0.0015, 0.06)
_LAMP_DEPTH = (1e-3, 3e-2)


def pulse(rng: np.random.Generator, blood: Floats) -> Floats:
    """Darken the skin's green by `blood`, unevenly."""
    pattern = _on_skin(rng, -blood_color(rng), unevenness=rng.uniform(0, 0.35))
    pattern[SKIN_RIPPLE] = rng.normal(0, 0.12)
    return np.outer(blood, pattern)


def rocking(rng: np.random.Generator, beat: Floats) -> Floats:
    """Move the head with the heartbeat."""
    pattern = np.zeros(COLUMNS)
    pattern[HEAD] = log_uniform(rng, *_ROCKING) * rng.normal(0, [0.4, 1]) * (rng.random() < 0.6)
    return np.outer(beat, pattern)


def restlessness(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Talking and gesturing: several movements without a rhythm, of which only some shift the head."""
    size = log_uniform(rng, *_RESTLESS) * np.minimum(activity(rng, t_s), 4)
    paths = np.column_stack([size * colored(rng, t_s, rng.uniform(2.5, 4.5)) for _ in range(5)])
    patterns = np.array([_moved(rng) for _ in paths.T])
    patterns[2:, HEAD] = 0
    return np.asarray(paths @ patterns)


def gesturing(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Movement that the skin's patches follow well, though it sweeps the hair's regions over the background.

    At times the same gesture is repeated, which puts weak lines all over the spectrum.
    """
    overlay = restlessness(rng, t_s)
    overlay[:, : QUARTERS.stop] *= log_uniform(rng, 0.08, 0.6)
    overlay[:, HAIR] *= log_uniform(rng, 1, 4)
    if rng.random() < 0.4:
        length = round(min(log_uniform(rng, 1.5, 8), t_s[-1]) / t_s[1])
        overlay = overlay[np.abs(np.arange(len(t_s)) % (2 * length) - length)]
    return overlay


def stepping(rng: np.random.Generator, t_s: Floats, period_s: float) -> Floats:
    """Return the wave of an exposure that climbs in steps, and then falls back."""
    steps = rng.integers(2, 9)
    return np.asarray(rng.choice([-1, 1]) * (2 * np.floor(t_s / period_s % 1 * steps) / (steps - 1) - 1))


def sway(rng: np.random.Generator, wave: Floats) -> Floats:
    """Move the head in a rhythm, through uneven light."""
    return np.outer(wave, _moved(rng) * log_uniform(rng, *_SWAY))


def lamp(rng: np.random.Generator, wave: Floats) -> Floats:
    """Light the person, and in half of the cases the room too. Hunting exposure is such a lamp, at times deep."""
    depth = log_uniform(rng, *_LAMP_DEPTH) if rng.random() < 0.85 else rng.uniform(0.03, 0.3)
    color = lamp_color(rng, blood_color) * depth
    pattern, spread = _on_skin(rng, color, unevenness=0.3 * rng.random() ** 2), rng.random()
    # A lamp often misses the hair or the clothes, and a dark or flat part loses much of it in 8 bits.
    reaches = {0: (1, 0), 1: (0, 1)}.get(int(rng.integers(8)), (1, 1))
    for part, lit in zip((HAIR, CLOTHES, ROOM), (*reaches, rng.random() < 0.5), strict=True):
        pattern[part] = color * lit * log_uniform(rng, 0.25, 2) ** spread * np.exp(rng.normal(0, 0.15 * spread, 3))
    if rng.random() < 0.12:  # it is behind the person, and only a little of it reaches the face
        pattern[: QUARTERS.stop] *= log_uniform(rng, 0.05, 0.5)
    return np.outer(wave, pattern)


def slow_sway(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Move the head far below the pulse band, as a rocking chair or a hunting stabiliser does."""
    return np.outer(_slow_waves(rng, t_s, (3, 10))[:, 0], _moved(rng) * log_uniform(rng, 0.015, 0.15))


def slow_lamp(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Dim the whole scene slowly and deeply, or cycle its colour."""
    waves = _slow_waves(rng, t_s, (4, 25))
    light = np.log1p(log_uniform(rng, 0.08, 0.5) * (waves if rng.random() < 0.7 else waves[:, [0, 0, 0]]))
    gains = np.exp(rng.normal(0, rng.uniform(0, 0.1), COLORS.stop))
    overlay = np.zeros((len(t_s), COLUMNS))
    overlay[:, COLORS] = np.tile(light, COLORS.stop // 3) * gains
    return overlay


def _slow_waves(rng: np.random.Generator, t_s: Floats, periods_s: tuple[float, float]) -> Floats:
    """Return three sines, a third of a turn apart."""
    turns = t_s[:, None] / log_uniform(rng, *periods_s) + rng.random() + rng.permutation(3) / 3
    return np.asarray(np.sin(2 * np.pi * turns))


def bands(rng: np.random.Generator, phase: Floats) -> Floats:
    """Roll horizontal bands over the picture. Each part gets them in its own phase, and narrow ones mostly cancel."""
    color = lamp_color(rng, blood_color) * log_uniform(rng, 3e-3, 0.08)
    radians = log_uniform(rng, 0.3, 20)  # for each face width

    def mean_at(height: float) -> complex:
        return complex(np.exp(1j * radians * height) / (1 + radians**2 / 4) * rng.uniform(0.3, 1))

    pattern, upper, lower = np.zeros(COLUMNS, complex), mean_at(-0.25), mean_at(0.25)
    pattern[SKIN], pattern[QUARTERS] = color * (upper + lower) / 2, np.kron([upper, upper, lower, lower], color)
    # Hair, clothes and room are sampled at a few places, so narrow bands can alias there: stronger, and in any phase.
    aliasing = log_uniform(rng, 1, 1 + radians**2 / 4)
    for part, height in ((HAIR, -0.5), (CLOTHES, 1.1), (ROOM, rng.normal())):
        pattern[part] = color * mean_at(height) * aliasing * np.exp(2j * np.pi * rng.random() * (1 - 1 / aliasing))
    ripples = color.mean() * min(radians / 3, 1) * rng.uniform(0.3, 1, 2) * np.exp(2j * np.pi * rng.random(2))
    pattern[[SKIN_RIPPLE, ROOM_RIPPLE]] = ripples
    return np.outer(np.exp(1j * phase), pattern).real


def patches(rng: np.random.Generator, phase: Floats) -> Floats:
    """Light parts of the face and little else, each in its own strength and phase, as slanted bands or a blind do."""
    color, pattern = lamp_color(rng, blood_color) * log_uniform(rng, 3e-4, 1e-2), np.zeros(COLUMNS, complex)
    spread = rng.normal(size=4) + 1j * rng.normal(size=4) * (rng.random() < 0.7)
    spread -= spread.mean()
    gains = 1 + log_uniform(rng, 1, 4) * spread / np.abs(spread).mean()
    pattern[SKIN], pattern[QUARTERS] = color, np.kron(gains, color)
    pattern[SKIN_RIPPLE] = color.mean() * np.abs(gains - 1).mean() * rng.random() * np.exp(2j * np.pi * rng.random())
    return np.outer(np.exp(1j * phase), pattern).real


def sensor_noise(rng: np.random.Generator, frames: int) -> Floats:
    """White noise. A smaller or a darker part has more of it."""
    noise, sizes = rng.standard_normal((frames, COLUMNS)), np.ones(COLUMNS)
    noise[:, SKIN] = noise[:, QUARTERS].reshape(frames, 4, 3).sum(axis=1) / 2
    sizes[QUARTERS], sizes[HEAD], sizes[SKIN_RIPPLE:] = 2, log_uniform(rng, 0.03, 0.5), rng.uniform(0.3, 1.2, 2)
    sizes[HAIR], sizes[CLOTHES], sizes[ROOM] = (log_uniform(rng, *span) for span in ((1, 8), (0.7, 5), (0.2, 1.5)))
    return np.asarray(noise * sizes * log_uniform(rng, 3e-5, 3e-3))


def _on_skin(rng: np.random.Generator, color: Floats, *, unevenness: float) -> Floats:
    pattern, gains = np.zeros(COLUMNS), np.exp(rng.normal(0, unevenness, 4))
    pattern[SKIN], pattern[QUARTERS] = color, np.kron(gains / gains.mean(), color)
    return pattern


def _moved(rng: np.random.Generator) -> Floats:
    """Return what a movement of one face width does to each signal: mostly shading, with a little change of tint."""
    tint = log_uniform(rng, 0.03, 0.4)

    def shading(parts: int, size: float) -> Floats:
        return np.asarray(size * rng.normal(size=(parts, 1)) * rng.normal(1, tint, (parts, 3)))

    pattern = np.zeros(COLUMNS)
    quarters = shading(1, log_uniform(rng, 0.02, 0.25)) + shading(4, log_uniform(rng, 0.02, 0.3))
    pattern[SKIN], pattern[QUARTERS] = quarters.mean(axis=0), quarters.ravel()
    pattern[HAIR], pattern[CLOTHES] = (shading(1, log_uniform(rng, 0.05, 2.5))[0] for _ in range(2))
    pattern[ROOM] = shading(1, log_uniform(rng, 0.001, 0.05))[0]
    pattern[HEAD], pattern[SKIN_RIPPLE] = rng.normal(0, 0.7, 2), rng.normal(0, 0.12)
    return pattern
