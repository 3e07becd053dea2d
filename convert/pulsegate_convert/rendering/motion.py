"""How a person and the camera move. Lengths are in face widths."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.raster import Pose
from pulsegate_convert.rendering.rhythms import Rival
from pulsegate_convert.simulation.noise import colored, episodes, log_uniform, wander

MOVEMENTS = frozenset({"talking", "turning", "nodding", "hand", "camera_shake", "sway", "camera_sway", "chewing"})
_ODDS = {"talking": 0.2, "turning": 0.13, "nodding": 0.06, "hand": 0.06, "camera_shake": 0.05}
_HEAD = [Pose.X, Pose.Y, Pose.SIZE, Pose.HEAD_U, Pose.HEAD_V, Pose.ROLL, Pose.YAW, Pose.PITCH]
_HEAD_SHARES = np.array([0.6, 0.45, 0.2, 0.5, 0.5, 0.7, 2.0, 2.0])  # how much of a movement each of those takes


@dataclass(frozen=True)
class Motion:
    """A row for each instant."""

    pose: Floats
    """As `Pose` orders it, but with place and size as changes from rest."""
    camera: Floats
    """The shift of the whole picture."""
    hand: Floats | None
    """The place of a passing hand, from the face."""
    kinds: frozenset[str]


def draw_motion(rng: np.random.Generator, t_s: Floats, beat: Floats, rival: Rival | None, *, rigid: bool) -> Motion:
    """Draw a living person's motion, or if `rigid` that of a photograph, which moves only as a whole."""
    kinds = {kind for kind, chance in _ODDS.items() if rng.random() < chance}
    pose, camera = np.zeros((len(t_s), len(Pose))), np.zeros((len(t_s), 2))
    if rigid:
        kinds = kinds - {"talking", "turning", "nodding"} | {"rigid"}
    else:
        _add_life(rng, t_s, pose, beat)
    if "talking" in kinds:
        speech = _spells(rng, t_s)
        pose[:, Pose.JAW] += speech * rng.uniform(0.02, 0.06) * np.maximum(0, 0.5 + wander(rng, t_s, 0.14))
        pose[:, Pose.SMILE] += speech * rng.uniform(0.03, 0.15) * wander(rng, t_s, rng.uniform(0.4, 1.5))
        pose[:, _HEAD] += speech[:, None] * log_uniform(rng, 0.004, 0.06) * _restless(rng, t_s)
    if "turning" in kinds:
        turn = np.tanh(log_uniform(rng, 0.2, 1) * wander(rng, t_s, log_uniform(rng, 0.6, 4))) * _spells(rng, t_s)
        pose[:, [Pose.YAW, Pose.HEAD_U, Pose.ROLL]] += np.outer(turn, [0.7, 0.12, rng.normal(0, 0.12)])
        pose[:, _HEAD] += log_uniform(rng, 0.02, 0.1) * _drift(rng, t_s, rng.uniform(1, 3))
    if "nodding" in kinds:
        nod = episodes(rng, t_s, 5) * log_uniform(rng, 0.05, 0.3) * wander(rng, t_s, rng.uniform(0.2, 0.6))
        pose[:, [Pose.PITCH, Pose.HEAD_V]] += np.outer(np.tanh(nod), [1, 0.2])
    if "camera_shake" in kinds:
        shake = np.column_stack([0.3 * colored(rng, t_s, 3) + wander(rng, t_s, 1.5) for _ in range(2)])
        camera += log_uniform(rng, 0.004, 0.05) * shake
    if rival and rival.kind == "sway":
        shares = rng.standard_normal(len(_HEAD)) * _HEAD_SHARES * ([1, 2, 1, 0, 0, 0, 0, 0] if rigid else 1)
        pose[:, _HEAD] += log_uniform(rng, 0.002, 0.06) * np.outer(rival.wave, shares)
    if rival and rival.kind == "camera_sway":
        camera += log_uniform(rng, 0.002, 0.04) * np.outer(rival.wave, rng.standard_normal(2))
    if rival and rival.kind == "chewing":
        shares = rng.uniform([0.01, -0.05, -0.02], [0.05, 0.05, 0.02])
        pose[:, [Pose.JAW, Pose.SMILE, Pose.PITCH]] += np.outer(np.maximum(0, 1 + rival.wave), shares)
    pose[:, _HEAD] -= pose[0, _HEAD]
    hand = None
    if "hand" in kinds:
        raised = episodes(rng, t_s, 5) * np.clip(t_s - 1, 0, 1)
        hand = np.column_stack([0.4 * wander(rng, t_s, 1.0), 4 - raised * (3.6 + 0.25 * wander(rng, t_s, 0.8))])
    return Motion(pose, camera - camera[0], hand, frozenset(kinds))


def _add_life(rng: np.random.Generator, t_s: Floats, pose: Floats, beat: Floats) -> None:
    """Add what a person who sits still does: drift, tremble, breathe, blink, and rock with each heartbeat."""
    pose[:, _HEAD] += log_uniform(rng, 0.004, 0.05) * _drift(rng, t_s, rng.uniform(2, 7))
    pose[:, _HEAD] += log_uniform(rng, 0.0005, 0.006) * _restless(rng, t_s)
    pose[:, Pose.SMILE] += log_uniform(rng, 0.003, 0.05) * wander(rng, t_s, rng.uniform(1, 4))
    breath = np.sin(2 * np.pi * (rng.uniform(0.15, 0.4) * t_s + 0.3 * wander(rng, t_s, 5.0) + rng.random()))
    shares = np.array([1, rng.uniform(-0.6, 0), rng.normal(0, 0.7)])
    pose[:, [Pose.CHEST, Pose.HEAD_V, Pose.PITCH]] += log_uniform(rng, 0.002, 0.008) * np.outer(breath, shares)
    recoil = np.interp(t_s + rng.uniform(0, 0.25), t_s, beat)  # the ballistocardiogram leads the skin's colour
    shares = rng.normal(0, [0.3, 1, 1])
    pose[:, [Pose.HEAD_U, Pose.HEAD_V, Pose.PITCH]] += log_uniform(rng, 0.0001, 0.001) * np.outer(recoil, shares)
    for blink_s in rng.uniform(0, t_s[-1], rng.poisson(t_s[-1] * log_uniform(rng, 0.08, 0.6))):
        pose[:, Pose.BLINK] = np.maximum(pose[:, Pose.BLINK], np.clip(1.5 - np.abs(t_s - blink_s) / 0.09, 0, 1))


def _drift(rng: np.random.Generator, t_s: Floats, span_s: float) -> Floats:
    return np.asarray(np.column_stack([wander(rng, t_s, span_s) for _ in _HEAD]) * _HEAD_SHARES)


def _restless(rng: np.random.Generator, t_s: Floats) -> Floats:
    """Quick movements of about unit size in the pulse band, which come and go."""
    level = np.exp(rng.uniform(0.2, 0.7) * wander(rng, t_s, rng.uniform(1, 4)))
    paths = np.column_stack([colored(rng, t_s, rng.uniform(3, 4)) for _ in _HEAD])
    return np.asarray(paths / np.maximum(1, paths.std(axis=0) / 3) * level[:, None] * _HEAD_SHARES)


def _spells(rng: np.random.Generator, t_s: Floats) -> Floats:
    return np.ones_like(t_s) if rng.random() < 0.6 else episodes(rng, t_s, 15)
