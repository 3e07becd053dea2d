"""Simulates what `ChestTracker` measures, without pictures: breaths, sway, fidgets, a camera's motion and its noise.

A displacement is a complex number, right plus i times up, in thousandths of the face's width. The sizes follow what
the tracker measures on seated people: breaths of 3 to 7, a head that moves by 2 to 7 on its own, and noise of 0.2 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.inference.breathing import RATE_HZ
from pulsegate_convert.datasets.respiration import Respiration
from pulsegate_convert.simulation.breaths import Breaths, draw_breaths
from pulsegate_convert.simulation.noise import episodes, log_uniform, rhythm, wander

# In the order of `CHEST_PARTS`, in face widths from the face's centre.
_PLACES = np.array([-0.85 - 0.6j, 0.85 - 0.6j, -1.15j, -0.22 + 0.1j, 0.22 + 0.1j, 0.2j])
_SHOULDERS, _CHEST, _HEAD, _ROOM = slice(0, 2), 2, slice(3, 5), 5


@dataclass(frozen=True)
class ChestScene:
    """A value, or a row, for each sample."""

    positions: Floats
    """As `FaceDetails.chest`."""
    breaths: Breaths | None
    """`None` if nobody breathes."""


def draw_chest_scene(rng: np.random.Generator, records: Sequence[Respiration], samples: int) -> ChestScene:
    """Draw a scene. In a third of them nothing breathes, and those move more often in another rhythm."""
    t_s, breathing = np.arange(samples) / RATE_HZ, rng.random() < 0.67
    breaths, stiff = draw_breaths(rng, t_s, records), rng.random() < (0.35 if breathing else 0.55)
    person, camera = np.zeros((2, samples, len(_PLACES)), complex)
    if breathing:
        depth = float(np.clip(rng.lognormal(np.log(4.2), 0.6), 1.3, 30))
        person += depth * _breathing(rng, t_s, breaths.wave, stiff=stiff)
    elif rng.random() < 0.2:  # a trace of a rhythm, too faint to vouch for
        person += rng.uniform(0, 0.4) * _breathing(rng, t_s, breaths.wave, stiff=stiff)
    if not stiff:
        _add_life(rng, t_s, person)
    if rng.random() < 0.85:
        person += _rigid(rng, t_s, log_uniform(rng, 0.8 if stiff and breathing else 0.15, 3.5 if breathing else 12))
    if rng.random() < 0.1:
        camera += _rigid(rng, t_s, log_uniform(rng, 0.3, 10))
    if rng.random() < (0.12 if breathing else 0.6):
        _add_rhythm(rng, t_s, person, camera, stiff=stiff)
    if rng.random() < (0.1 if breathing else 0.04):
        camera += _stretching(rng, t_s)
    seen = _measured(rng, t_s, person, camera)
    return ChestScene(
        np.stack([seen.imag, seen.real], axis=-1).reshape(samples, -1) / 1000, breaths if breathing else None
    )


def _breathing(rng: np.random.Generator, t_s: Floats, wave: Floats, *, stiff: bool) -> Complexes:
    """The chest rises, the shoulders rise and widen, and the head follows by any share, early or late."""
    if rng.random() < 0.4:  # the heartbeat shows too, at times more strongly than the breath
        strength = log_uniform(rng, 0.1, 2.5)
        beat = strength * _beat(rng, t_s, rng.uniform(0.9, 1.9)) * (1 + rng.normal(0, 0.25) * np.tanh(wave))
        wave = (wave + beat) / (1 + strength**2) ** 0.25
    shares = np.zeros(len(_PLACES), complex)
    shares[_CHEST] = 1j + rng.normal(0, 0.2)
    shares[_SHOULDERS] = 1j * rng.uniform(0.1, 1.3) * rng.lognormal(0, 0.2, 2)
    shares[_SHOULDERS] += rng.uniform(0, 0.6, 2) * [-1, 1] * (rng.random() < 0.7)
    shares[_HEAD] = 1j * rng.uniform(-0.3, 0.6 if stiff else 1.15) + rng.normal(0, 0.05 if stiff else 0.25)
    if rng.random() < 0.15:  # seen obliquely, as a person who lies down is
        shares *= np.exp(1j * rng.uniform(-1.2, 1.2))
    lags = rng.normal(0, 0.02 if stiff else 0.12, len(_PLACES))
    lags[_CHEST], lags[_HEAD] = 0, 2 * lags[_HEAD.start]
    return np.asarray((wave[:, None] + np.outer(np.gradient(wave) * RATE_HZ, lags)) * shares)


def _beat(rng: np.random.Generator, t_s: Floats, rate_hz: float) -> Floats:
    return np.asarray(np.sin(2 * np.pi * (rate_hz * t_s + rng.uniform(0, 0.3) * wander(rng, t_s, 3) + rng.random())))


def _restless(rng: np.random.Generator, t_s: Floats, count: int) -> Floats:
    """Return paths that change by about 1 in a second: random walks, some rough, some smooth, some half rhythmic."""
    frequencies = np.fft.rfftfreq(len(t_s), t_s[1])
    gain = 1 / np.sqrt(1 + (frequencies / log_uniform(rng, 0.15, 4)) ** 4)
    if rng.random() < 0.3:  # standing people sway at about the pace of breathing
        octaves = np.log2((frequencies + 1e-3) / log_uniform(rng, 0.1, 0.8))
        gain *= 1 + rng.uniform(0.5, 3) * np.exp(-0.5 * (octaves / rng.uniform(0.3, 0.8)) ** 2)
    steps = np.fft.irfft(np.fft.rfft(rng.standard_normal((count, len(t_s)))) * gain, len(t_s))
    level = np.exp(rng.uniform(0, 0.7) * wander(rng, t_s, rng.uniform(1, 6)))
    paths = lfilter([1], [1, -rng.uniform(0.85, 1)], steps * level)
    return np.asarray(paths.T / (paths[:, RATE_HZ:] - paths[:, :-RATE_HZ]).std())


def _jolts(rng: np.random.Generator, t_s: Floats, count: int, each_s: float) -> Floats:
    """Return paths with a step or a swing of about unit size every `each_s`."""
    jolts = rng.poisson(t_s[-1] / each_s)
    offsets = (t_s[:, None] - rng.uniform(0, t_s[-1], jolts)) / rng.uniform(0.12, 0.8, jolts)
    shapes = np.where(rng.random(jolts) < 0.65, np.tanh(offsets), np.exp(-np.minimum(offsets**2, 50)))
    return np.asarray(shapes @ (rng.standard_normal((jolts, count)) * rng.lognormal(0, 0.6, (jolts, 1))))


def _as_a_whole(rng: np.random.Generator, paths: Floats, pivot: complex) -> Complexes:
    """Turn four paths into a shift right and up, a growth and a roll. Any of the four may dominate."""
    shares = np.array([1, 1, 0.3, 0.3]) * rng.lognormal(0, 0.5, 4) * (rng.random(4) < [0.85, 0.85, 0.5, 0.5])
    right, up, growth, roll = (paths * shares).T
    return np.asarray((right + 1j * up)[:, None] + np.outer(growth + 1j * roll, _PLACES - pivot))


def _rigid(rng: np.random.Generator, t_s: Floats, size: float) -> Complexes:
    paths = size * _restless(rng, t_s, 4) + log_uniform(rng, 2, 40) * _jolts(rng, t_s, 4, log_uniform(rng, 15, 150))
    return _as_a_whole(rng, paths, -1j * rng.uniform(0, 3))


def _add_life(rng: np.random.Generator, t_s: Floats, person: Complexes) -> None:
    """Add the head's own motion, which tugs at the shoulders, and at times talk and moving arms."""
    talk = (
        log_uniform(rng, 3, 60)
        * (rng.random() < 0.22)
        * (episodes(rng, t_s, 25) if rng.random() < 0.6 else 1 + 0 * t_s)
    )
    paths = (log_uniform(rng, 0.5, 6) + talk[:, None]) * _restless(rng, t_s, 4)
    paths += log_uniform(rng, 3, 30) * _jolts(rng, t_s, 4, log_uniform(rng, 4, 60))
    head = _as_a_whole(rng, paths, -0.5j)[:, _HEAD]
    person[:, _HEAD] += head + rng.uniform(0, 0.8) * _beat(rng, t_s, rng.uniform(0.9, 2))[:, None] * 1j
    tug = log_uniform(rng, 0.02, 0.3) * (rng.normal(0.4, 0.7, (2, 3)) * [[1], [1j]])
    person[:, :3] += np.column_stack([head[:, 0].real, head[:, 0].imag]) @ tug
    arms = (log_uniform(rng, 0.1, 1.2) + talk[:, None] * log_uniform(rng, 0.03, 0.6)) * _restless(rng, t_s, 4)
    arms += log_uniform(rng, 1, 20) * _jolts(rng, t_s, 4, log_uniform(rng, 12, 200))
    person[:, :3] += arms @ (rng.normal(0, 0.5, (4, 3)) + 1j * rng.normal(0, 0.5, (4, 3)))


def _add_rhythm(rng: np.random.Generator, t_s: Floats, person: Complexes, camera: Complexes, *, stiff: bool) -> None:
    """Add a rhythm at the pace of breathing: of the camera, of the whole body, of the head, or of one arm."""
    paths = rhythm(rng, t_s, log_uniform(rng, 0.08, 0.9), 4)
    if rng.random() < 0.7:  # along one line, and often as a pure sine
        line = (
            paths[:, 0]
            if rng.random() < 0.5
            else np.sin(2 * np.pi * (log_uniform(rng, 0.09, 0.75) * t_s + rng.random()))
        )
        paths = np.outer(
            line,
            rng.standard_normal(4)
            * (np.eye(4)[rng.choice(4, p=[0.25, 0.45, 0.15, 0.15])] * 1.5 if rng.random() < 0.5 else 1),
        )
    motion = log_uniform(rng, 1.5, 60) * _as_a_whole(rng, paths, -1j * rng.uniform(0, 3))
    kind = rng.choice(["camera", "body", "head", "arm"], p=[0.4, 0.5, 0.1, 0] if stiff else [0.3, 0.4, 0.22, 0.08])
    if kind == "camera":
        camera += motion
    elif kind == "body":
        person += motion
    elif kind == "head":
        person += motion[:, _HEAD.start, None] * np.r_[rng.uniform(-0.1, 0.25, 3), 1, 1, 0]
    else:
        person += motion * np.r_[rng.permutation([1, 0.05]), rng.uniform(0, 0.3), 0, 0, 0]


def _stretching(rng: np.random.Generator, t_s: Floats) -> Complexes:
    """The picture stretches and shrinks, as under a hunting stabiliser. That too moves the chest against the head."""
    turns = log_uniform(rng, 0.09, 0.75) * t_s + 0.1 * rng.random() ** 4 * wander(rng, t_s, 8) + rng.random()
    wave = log_uniform(rng, 7, 40) * np.sin(2 * np.pi * turns)  # less than that cannot be told from an even breath
    pivot = complex(rng.normal(0, 0.7), rng.uniform(-1.6, 0.9))
    places = _PLACES - pivot + 1j * rng.normal(0, [0.07, 0.07, 0.12, 0.02, 0.02, 0.07])  # where their texture lies
    across = rng.normal(0, 0.6, 2) * (rng.random(2) < 0.2)  # a stretch sideways, and a shear
    return np.outer(wave, 1j * places.imag + across @ [places.real, places.imag])


def _measured(rng: np.random.Generator, t_s: Floats, person: Complexes, camera: Complexes) -> Complexes:
    """Return what the tracker makes of the true motion."""
    # A shoulder's blocks also hold background, and the room's may hold hair or a photograph's own background.
    person[:, _ROOM] = person[:, _HEAD.start]
    on_room = rng.random() if rng.random() < 0.25 else 0
    on_chest = 1 if rng.random() < 0.7 else rng.uniform(0.5, 1)
    on_shoulders = np.minimum(rng.uniform(0.15, 1.4) * rng.lognormal(0, 0.2, 2), 1)
    motion = person * np.r_[on_shoulders, on_chest, rng.uniform(0.92, 1, 2), on_room] + camera
    # The aperture problem: motion along an edge is seen less than motion across it.
    normals = 1j * np.exp(1j * (np.array([0.5, -0.5, 0, 0, 0, 0]) + rng.normal(0, [0.35, 0.35, 0.8, 1, 1, 1])))
    across = rng.uniform([0.6, 0.6, 0.8, 0.95, 0.95, 0.5], [1.08, 1.08, 1.1, 1.06, 1.06, 1.05])
    along = across * rng.uniform([0.2, 0.2, 0.65, 0.92, 0.92, 0.2], 1)
    bare = np.where(rng.random(len(_PLACES)) < [0.08, 0.08, 0.12, 0, 0, 0.5], rng.random(len(_PLACES)) ** 2, 1)
    turned = motion / normals
    seen = bare * normals * (across * turned.real + 1j * along * turned.imag)
    seen = _with_noise(rng, _coded(rng, t_s, seen) if rng.random() < 0.4 else seen)
    late = rng.uniform(0.1, 0.5)  # the resampler joins measurements that lie between its samples
    return np.asarray(lfilter([1 - late, late], [1], seen - seen[0], axis=0))


def _coded(rng: np.random.Generator, t_s: Floats, seen: Complexes) -> Complexes:
    """A codec holds small motion back until its next key frame, and each key frame has an error of its own."""
    period_s = rng.choice([1, 2, 2, 2.5, 3, 4, 5, 8.33, 10])
    groups = (t_s / period_s + rng.random()).astype(int)
    lag = seen[np.searchsorted(groups, groups)] - seen
    limit = log_uniform(rng, 0.3, 5) * rng.lognormal(0, 0.4, len(_PLACES)) * [1, 1, 1, 0.4, 0.4, 1]
    held = rng.uniform(0, 0.9) * lag / np.maximum(1, np.abs(lag) / limit)
    errors = rng.standard_normal((groups[-1] + 2, len(_PLACES), 2)) @ np.array([1, 1j])
    fading = np.exp(-(t_s - t_s[np.searchsorted(groups, groups)]) / log_uniform(rng, 0.2, 3))
    return np.asarray(seen + held + log_uniform(rng, 0.05, 0.7) * (errors[groups] + np.outer(fading, errors[-1])))


def _with_noise(rng: np.random.Generator, seen: Complexes) -> Complexes:
    white, walk, slips = rng.standard_normal((3, *seen.shape, 2)) @ np.array([1, 1j])
    levels = (
        log_uniform(rng, 0.05, 0.7)
        * rng.lognormal(0, 0.4, len(_PLACES))
        * [1, 1, 1, 0.6, 0.6, log_uniform(rng, 0.7, 8)]
    )
    # One step of Lucas-Kanade is only right for motion under a cell, which is 55 here.
    steps = np.diff(seen, axis=0, prepend=seen[:1])
    steps = steps / np.maximum(1, np.abs(steps) / 70) + np.minimum(np.abs(steps), 70) * slips * log_uniform(
        rng, 0.01, 0.12
    )
    return np.asarray(np.cumsum(steps + log_uniform(rng, 0.05, 0.6) * levels * walk, axis=0) + levels * white)
