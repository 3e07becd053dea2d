"""Covers the real people's faces, and takes them out of the picture. A scene gives the YUV planes at each time."""

import math
from functools import cache

import cv2
import numpy as np

from tests.support.real_people import HEIGHT, WIDTH, pasted, shifted

HIDDEN_S = 22.0
# Left, top, right and bottom, in face widths from the face's centre.
FACE, HEAD, ALL_ABOVE, HALF_THE_CHEST = (-0.6, -0.65, 0.6, 0.65), (-1, -1.2, 1, 0.7), (-9, -9, 9, 0.6), (-9, -9, 0, 9)
_SCALES = (1, 2, 2)


@cache
def cloth(contrast, level=120, seed=0):
    """The planes of a blotchy cloth as large as the picture."""
    blotches = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(HEIGHT, WIDTH)), (0, 0), 5)
    luma = np.uint8(np.clip(level + contrast * blotches / blotches.std(), 16, 235))
    return [luma, *(np.full((HEIGHT // 2, WIDTH // 2), value, np.uint8) for value in (140, 120))]


def covered(scene, sitter, bounds, *, contrast=0, taking_s=0.0, from_widths=0j, at_s=HIDDEN_S, until_s=math.inf):
    """A cloth comes from that many face widths away, and is in place at `at_s`."""
    face, width = sitter.face(HIDDEN_S), sitter.face_px

    def planes(t_s):
        if not at_s - taking_s <= t_s < until_s:
            return scene(t_s)
        to_go = from_widths * width * max(at_s - t_s, 0) / (taking_s or 1)
        first, last = (face + to_go + width * complex(*corner) for corner in (bounds[:2], bounds[2:]))
        result, cover = [each.copy() for each in scene(t_s)], cloth(contrast)
        for target, plane, scale in zip(result, shifted(cover, to_go) if to_go else cover, _SCALES, strict=True):
            left, top, right, bottom = (max(int(z / scale), 0) for z in (first.real, first.imag, last.real, last.imag))
            target[top:bottom, left:right] = plane[top:bottom, left:right]
        return result

    return planes


def relit(scene, at_s, gains):
    """A lamp is switched. `gains` are those at the picture's left and right edge."""
    gain = np.tile(np.linspace(*gains, WIDTH, dtype=np.float32), (HEIGHT, 1))

    def planes(t_s):
        luma, *colors = scene(t_s)
        return [
            cv2.add(cv2.multiply(cv2.subtract(luma, 16), gain, dtype=cv2.CV_8U), 16) if t_s >= at_s else luma,
            *colors,
        ]

    return planes


def _noisy(planes, t_s):
    return [
        cv2.add(planes[0], _noise()[np.random.default_rng(round(1000 * t_s)).integers(999) :][:HEIGHT]),
        *planes[1:],
    ]


@cache
def _noise():
    return np.random.default_rng(0).integers(0, 4, (HEIGHT + 999, WIDTH), np.uint8)


def wall(t_s):
    return _noisy(cloth(3, 90, seed=1), t_s)


def curtain(t_s):
    """It billows 14 times a minute, unevenly, and most where the chest was: as like a breath as a curtain can be."""
    swing = math.sin(2 * math.pi * 14 / 60 * t_s + 0.8 * math.sin(0.37 * t_s)) * (1 + 0.3 * math.sin(0.23 * t_s))
    luma, *colors = cloth(20, 90, seed=2)
    luma, top = luma.copy(), HEIGHT * 5 // 8
    move = np.array([[1, 0, 0.4 * swing], [0, 1, 0.8 * swing]])
    luma[top:] = cv2.warpAffine(luma[top:], move, (WIDTH, HEIGHT - top), borderMode=cv2.BORDER_REFLECT)
    return _noisy([luma, *colors], t_s)


def fan(t_s):
    """Its blades turn, and its head swings from side to side 12 times a minute."""
    luma, *colors = wall(t_s)
    centre = round(16 * (WIDTH / 2 + 12 * math.sin(2 * math.pi * 0.2 * t_s))), 16 * (HEIGHT - 90)
    cv2.circle(luma, centre, 16 * 110, 200, 4, cv2.LINE_AA, 4)
    for blade_deg in (0, 120, 240):
        cv2.ellipse(luma, centre, (1600, 1600), 3500 * t_s % 360 + blade_deg, 0, 60, 170, -1, cv2.LINE_AA, 4)
    return [luma, *colors]


def leaving(sitter, room, at_s, taking_s=0.0, to_px=WIDTH):
    """The person sits before `room`, and slides out of the picture from `at_s` on, or is gone at once."""

    def planes(t_s):
        if t_s >= at_s + taking_s:
            return room(t_s)
        return pasted(room(t_s), sitter.planes(t_s), complex(to_px * max(t_s - at_s, 0) / (taking_s or 1)))

    return planes


def replaced(sitter, other, at_s):
    """The other person's face is where the first one's was."""
    shift_px = sitter.face(HIDDEN_S) - other.face(HIDDEN_S)
    return lambda t_s: shifted(other.planes(t_s), shift_px) if t_s >= at_s else sitter.planes(t_s)


def looping(scene, at_s, length_s):
    """The seconds before `at_s` play again and again."""
    return lambda t_s: scene(t_s if t_s < at_s else at_s - length_s + (t_s - at_s) % length_s)
