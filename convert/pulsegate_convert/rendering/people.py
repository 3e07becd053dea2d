"""Makes a new person from a portrait: another skin tone, hair, beard, glasses and clothes."""

from dataclasses import dataclass

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.portraits import EYE_U, EYE_V, MOUTH_V, SIDE, Portrait, grid, oval, ramp, skin_tone
from pulsegate_convert.rendering.textures import any_color, mottle, skin_color
from pulsegate_convert.simulation.noise import log_uniform

_HAIR_COLORS = np.array([[22, 20, 20], [35, 28, 24], [75, 52, 38], [175, 140, 95], [135, 70, 40], [170, 168, 165]])
_HAIR_ODDS = (0.25, 0.25, 0.22, 0.12, 0.06, 0.1)
_OVERSAMPLING = 1.2  # so that the blur of bilinear sampling depends little on the sub-pixel position


@dataclass(frozen=True)
class Person:
    """A cut-out, ready to be posed and lit."""

    layers: Floats
    """For each pixel: RGB times opacity, opacity, perfusion, gloss, and the surface's slope in `u` and in `v`."""
    tone: Floats
    kinds: frozenset[str]


class _Cutout:
    """Layers that are painted over one another."""

    def __init__(self, side_px: int) -> None:
        self.u, self.v = grid(side_px)
        self.planes = np.zeros((5, side_px, side_px), np.float32)  # RGB times opacity, opacity, skin

    def paint(self, mask: Floats, color: Floats, shade: Floats | float = 1.0, *, skin: Floats | float = 0.0) -> None:
        self.planes *= 1 - mask
        self.planes[:3] += color.astype(np.float32).reshape(3, 1, 1) * shade * mask
        self.planes[3] += mask
        self.planes[4] += mask * skin

    def layers(self, perfusion: Floats, gloss: Floats, slope_u: Floats, slope_v: Floats) -> Floats:
        *rgb, opacity, skin = self.planes
        planes = [*rgb, opacity, skin * perfusion, skin * gloss, slope_u, slope_v]
        return np.asarray(cv2.merge([np.broadcast_to(plane, skin.shape).astype(np.float32) for plane in planes]))


def draw_person(rng: np.random.Generator, portrait: Portrait, face_px: float, darkness: float) -> Person:
    """Draw a person whose skin has a `darkness` from 0 to 1."""
    cutout = _Cutout(round(face_px * SIDE * _OVERSAMPLING))
    u, v, shape = cutout.u, cutout.v, cutout.planes.shape[1:]
    mirror = rng.choice([-1, 1])
    rgb, opacity, skin = (
        np.asarray(cv2.resize(layer, shape, interpolation=cv2.INTER_AREA), np.float32)[:, ::mirror]
        for layer in (portrait.rgb, portrait.opacity, portrait.skin)
    )
    odds = {"long_hair": 0.35, "fringe": 0.2, "beard": 0.2, "glasses": 0.25}
    kinds = {kind for kind, chance in odds.items() if rng.random() < chance}
    tone, hair = skin_color(rng, darkness), rng.choice(_HAIR_COLORS, p=_HAIR_ODDS) * np.exp(rng.normal(0, 0.2))
    strands = 1 + 0.15 * mottle(rng, shape, 25, 120)
    relative = (rgb.transpose(2, 0, 1) / skin_tone(rgb).reshape(3, 1, 1)) ** rng.uniform(0.65, 1.0)

    if "long_hair" in kinds:
        cutout.paint(oval(u, v - 0.15, rng.uniform(0.55, 0.7), rng.uniform(0.85, 1.0)), hair, strands)
    _dress(rng, cutout, tone)
    head = opacity * ramp((0.85 - v) / 0.2)
    grain = 1 + log_uniform(rng, 0.005, 0.04) * mottle(rng, shape, 130, 130)  # averaged portraits have too little
    cutout.paint(head, tone, np.minimum(relative, 1.35) * grain, skin=skin)
    cutout.paint(head * (1 - skin) * (1 - oval(u, v - 0.12, 0.4, 0.5)) * ramp(1 - 10 * v), hair, strands)
    eyes = oval(np.abs(u) - EYE_U, v - EYE_V, 0.08, 0.035, 0.5)
    cutout.paint(eyes, np.ones(3), rgb.transpose(2, 0, 1))
    if "fringe" in kinds:
        hairline = rng.uniform(-0.42, -0.2) + rng.normal(0, 0.2) * u + 0.15 * (strands - 1)
        cutout.paint(head * ramp((hairline - v) / 0.05), hair, strands)
    if "beard" in kinds:
        jaw = oval(u, v - 0.15, 0.41, 0.53) * ramp((v - 0.24 + 0.35 * np.abs(u)) / 0.06)
        cutout.paint(jaw * (1 - oval(u, v - MOUTH_V, 0.15, 0.05, 0.4)) * rng.uniform(0.5, 1), hair, strands)
    if "glasses" in kinds:
        half_height, rim = rng.uniform(0.08, 0.13), rng.uniform(0.01, 0.03)
        lens, frame = (oval(np.abs(u) - EYE_U, v - EYE_V, 0.16 + grow, half_height + grow) for grow in (0, rim))
        cutout.paint(lens * log_uniform(rng, 0.03, 0.4), any_color(rng))
        cutout.paint(frame - lens, any_color(rng) * 0.4)

    # The pulse is strongest on the forehead and cheeks, and patchy.
    perfusion = np.exp(rng.uniform(0.1, 0.5) * mottle(rng, shape, 14, 14))
    perfusion *= 1 - rng.uniform(0.2, 0.7) * (1 - oval(u, v + 0.1, 0.42, 0.55, 0.5))
    perfusion /= np.average(perfusion, weights=cutout.planes[4] * oval(u, v, 0.4, 0.5))
    gloss = ramp(2 * (relative[1] - 0.95) + 0.25 * mottle(rng, shape, 20, 20)) * oval(u, v, 0.45, 0.7, 0.6)
    half_width = 0.5 + 0.8 * ramp((v - 0.7) / 0.3)
    slope_u = np.clip(u / half_width, -1, 1) + 0.25 * mottle(rng, shape, 18, 18)
    slope_v = np.clip(v / 0.7, -1, 1) * ramp((0.9 - v) / 0.3) + 0.25 * mottle(rng, shape, 18, 18)
    return Person(cutout.layers(perfusion, gloss, slope_u, slope_v), tone, frozenset(kinds))


def draw_hand(rng: np.random.Generator, tone: Floats) -> Floats:
    """Draw the layers of a raised hand and its forearm."""
    cutout = _Cutout(120)
    u, v = cutout.u, cutout.v
    shade = rng.uniform(0.8, 1.15) + 0.06 * mottle(rng, (120, 120), 20, 20)
    cutout.paint(np.maximum(oval(u, v - 1.5, 0.22, 1.4), oval(u, v - 0.15, 0.26, 0.33)), tone, shade, skin=1.0)
    for finger_u in np.linspace(-1, 1, 4) * rng.uniform(0.17, 0.23):
        cutout.paint(oval(u - finger_u, v + 0.28 - abs(finger_u) / 2, 0.06, 0.3, 0.4), tone, shade, skin=1.0)
    return cutout.layers(0.5 * shade, np.zeros_like(u), 2.0 * u, np.zeros_like(v))


def _dress(rng: np.random.Generator, cutout: _Cutout, tone: Floats) -> None:
    u, v, shape = cutout.u, cutout.v, cutout.planes.shape[1:]
    shoulder_v = rng.uniform(0.62, 0.8)
    torso = ramp((v - shoulder_v - 0.25 * np.abs(u) - (np.abs(u) / rng.uniform(1.1, 1.35)) ** 8) / 0.03)
    folds = 1 + log_uniform(rng, 0.02, 0.15) * mottle(rng, shape, 14, 30)
    if rng.random() < 0.3:  # stripes
        folds *= 1 + rng.uniform(0.1, 0.4) * np.sin(rng.normal(0, 25) * u + rng.normal(0, 25) * v)
    cutout.paint(torso, any_color(rng), folds)
    neck = oval(u, v - 0.55, rng.uniform(0.28, 0.34), rng.uniform(0.3, 0.6))
    cutout.paint(neck, tone, 0.65 + 0.25 * ramp((v - 0.6) / 0.4), skin=1.0)
