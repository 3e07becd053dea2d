"""The light on the person and the room, and the camera's exposure, as they change."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.clock import Clock
from pulsegate_convert.rendering.raster import Pose, Term
from pulsegate_convert.rendering.rhythms import Rival, choose
from pulsegate_convert.simulation.noise import colored, events, log_uniform, wander

_BLOOD_RGB = np.array([0.43, 1.0, 0.69])  # the blood-volume pulse (PBV) signature, relative to green
_MIN_DEPTH, _MAX_DEPTH = 0.001, 0.05


@dataclass(frozen=True)
class Lighting:
    """A row for each instant."""

    person: Floats
    """An RGB for each `Term`."""
    room: Floats
    """RGB gain of the background."""
    exposure: Floats
    """RGB gain of the whole picture."""
    glow: Floats
    """RGB added to the whole picture, in grey levels."""
    gamma: Floats
    defocus: Floats
    """The share of a blurred picture that is mixed in."""
    band_phase: Floats
    band_rgb: Floats
    """Depth of horizontal bands that roll through the picture; one RGB for the whole scene."""
    band_count: float

    def at_frames(self, clock: Clock) -> "Lighting":
        """Return the rows of the clock's frames."""
        signals = self.person, self.room, self.exposure, self.glow, self.gamma, self.defocus, self.band_phase
        person, room, exposure, glow, gamma, defocus, phase = (clock.sample(s).astype(np.float32) for s in signals)
        return Lighting(person, room, exposure, glow, gamma, defocus, phase, self.band_rgb, self.band_count)


def _blood_color(rng: np.random.Generator) -> Floats:
    """Draw the pulse's amplitude in red, green and blue, which depends on the lamp and the camera."""
    return np.asarray(_BLOOD_RGB * np.exp(rng.standard_normal(3) * [0.25, 0, 0.18]))


def draw_lighting(rng: np.random.Generator, t_s: Floats, pose: Floats, blood: Floats, rival: Rival | None) -> Lighting:
    """Draw the light on a person who moves by `pose`, and whose skin loses the share `blood` of its green."""
    person = _shading(rng, t_s, pose)
    person[:, Term.BLOOD] = -np.outer(blood, _blood_color(rng))
    for color in (_blood_color(rng), _tint(rng, 0.4)):  # vasomotion, and the skin's stretching
        person[:, Term.BLOOD] += log_uniform(rng, 3e-5, 3e-4) * np.outer(colored(rng, t_s, 2.5), color)
    room, glow = np.ones((len(t_s), 3)), np.zeros((len(t_s), 3))
    gamma, defocus, band_rgb = np.zeros_like(t_s), np.zeros_like(t_s), np.zeros(3)
    drift = log_uniform(rng, 0.001, 0.03) * wander(rng, t_s, rng.uniform(3, 12))
    drift += log_uniform(rng, 1e-5, 4e-4) * colored(rng, t_s, rng.uniform(0, 2))
    if rng.random() < 0.2:  # automatic exposure takes a step, or a shadow passes
        drift += log_uniform(rng, 0.002, 0.03) * events(rng, t_s)
    exposure = np.exp(np.outer(drift, _tint(rng, 0.15)))
    if rng.random() < 0.3:  # a screen lights the face
        screen = log_uniform(rng, 2e-4, 4e-3) * (events(rng, t_s) + wander(rng, t_s, 1.5))
        person[:, Term.HEAD] += np.outer(screen, _tint(rng, 0.4))

    if rival:
        depth, color = log_uniform(rng, _MIN_DEPTH, _MAX_DEPTH), lamp_color(rng, _blood_color)
        wave, tinted = depth * rival.wave, depth * np.outer(rival.wave, color)
        match rival.kind:
            case "room_light":
                exposure *= 1 + tinted
                room += tinted * rng.uniform(-0.8, 0.5) * _tint(rng, 0.2)
            case "person_light":
                on_body = 1.0 if rng.random() < 0.6 else rng.uniform(0.4, 1)
                person[:, [Term.FLAT, Term.SLOPE_U, Term.SLOPE_V, Term.GLOSS]] *= 1 + on_body * tinted[:, None]
                person[:, Term.HEAD] += (1 - on_body) * tinted
            case "side_light":
                person[:, Term.FLAT] += tinted
                person[:, Term.SLOPE_U] += tinted * rng.choice([-1, 1]) * rng.uniform(0.5, 1.2)
                room += tinted * rng.choice([0, rng.random()])
            case "back_light":
                room += tinted
            case "glow":
                glow += 100 * tinted
            case "bands":
                band_rgb = depth * color
            case "gain_hunting":
                exposure *= 1 + wave[:, None]
            case "stepped_hunting":
                exposure *= 1 + depth * np.round(rival.wave * rng.uniform(0.8, 2))[:, None]
            case "gamma_hunting":
                gamma += 1.5 * wave
            case "white_balance_hunting":
                exposure *= 1 + np.outer(wave, rng.normal(0, 0.7, 3) * [1, rng.choice([0, 1]), 1])
            case "focus_hunting":
                defocus += rng.uniform(0.1, 0.5) * np.clip(1 + rival.wave, 0, 2)
                exposure *= 1 + 0.1 * wave[:, None]
    band_phase = rng.choice([-1, 1]) * rival.phase if rival else np.zeros_like(t_s)
    return Lighting(person, room, exposure, glow, gamma, defocus, band_phase, band_rgb, log_uniform(rng, 0.2, 4))


def _shading(rng: np.random.Generator, t_s: Floats, pose: Floats) -> Floats:
    """Light from one side, of another colour than the ambient light, so that a head that moves changes in colour."""
    light = np.zeros((len(t_s), len(Term), 3))
    side, above = rng.normal(0, 0.18), rng.normal(-0.06, 0.08)
    yaw, pitch, key = pose[:, Pose.YAW], pose[:, Pose.PITCH], _tint(rng, 0.15)
    light[:, Term.FLAT] = 1 + np.outer(pose[:, : Pose.HEAD_U] @ rng.normal(0, [0.15, 0.15, 0.5]), _tint(rng, 0.15))
    light[:, Term.SLOPE_U] = np.outer(side - rng.uniform(0, 0.25) * yaw, key)
    light[:, Term.SLOPE_V] = np.outer(above - rng.uniform(0, 0.25) * pitch, key)
    light[:, Term.HEAD] = np.outer(side * yaw + above * pitch + rng.normal(0, 0.1) * pose[:, Pose.SMILE], key)
    glint = np.exp(rng.normal(0, 1) * yaw + rng.normal(0, 1.5) * pitch)
    light[:, Term.GLOSS] = log_uniform(rng, 5, 45) * np.outer(glint, _tint(rng, 0.08))
    return light


def lamp_color(rng: np.random.Generator, blood: Callable[[np.random.Generator], Floats]) -> Floats:
    """Draw the RGB of a pulsing light. Some imitate `blood`, which must also draw the colours of the pulses."""
    kind = choose(rng, {"white": 2, "tinted": 3, "blood": 3, "saturated": 2})
    if kind == "blood":
        return blood(rng)
    color = rng.random(3) ** 2 if kind == "saturated" else _tint(rng, 0.4 if kind == "tinted" else 0.03)
    return np.asarray(color / color.max())


def _tint(rng: np.random.Generator, spread: float) -> Floats:
    return np.asarray(np.exp(rng.normal(0, spread, 3)))
