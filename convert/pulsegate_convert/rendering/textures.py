"""Random colours, textures and backgrounds."""

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.simulation.noise import log_uniform

# Cheeks in sRGB under white light, from very pale to very dark.
_SKIN_TONES = np.array([[236, 200, 184], [208, 160, 136], [172, 124, 94], [122, 82, 60], [66, 44, 36]])


def skin_color(rng: np.random.Generator, darkness: float) -> Floats:
    """Draw a skin's RGB, for a darkness from 0 to 1."""
    steps = np.linspace(0, 1, len(_SKIN_TONES))
    tone = np.array([np.interp(darkness, steps, channel) for channel in _SKIN_TONES.T])
    return np.asarray(tone * np.exp(rng.normal(0, 0.035, 3)), np.float32)


def any_color(rng: np.random.Generator) -> Floats:
    """Draw the RGB of a cloth or a wall: often greyish, and sometimes like skin."""
    if rng.random() < 0.15:
        return skin_color(rng, rng.random())
    return np.asarray(rng.uniform(20, 230) * np.exp(-rng.random(3) * log_uniform(rng, 0.05, 2)), np.float32)


def mottle(rng: np.random.Generator, shape: tuple[int, ...], rows: int, columns: int) -> Floats:
    """Draw a smooth random field of about unit size, with that many independent cells."""
    cells = rng.standard_normal((rows, columns), np.float32)
    return np.asarray(cv2.resize(cells, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC))


def draw_background(rng: np.random.Generator, shape: tuple[int, int], kind: str) -> Floats:
    """Draw three colour planes: `textured`, `flat`, `black` or `burnt_out`."""
    picture = np.tile(any_color(rng), (*shape, 1))
    if kind == "textured":  # a dead-leaves model, which has the edge statistics of natural pictures
        for _ in range(rng.integers(2, 30)):
            centre = rng.uniform(0, shape[1]), rng.uniform(0, shape[0])
            sides, angle = (log_uniform(rng, 3, 120), log_uniform(rng, 3, 120)), rng.choice([0, rng.uniform(0, 90)])
            corners = cv2.boxPoints((centre, sides, angle)).astype(np.int32)
            cv2.fillConvexPoly(picture, corners, any_color(rng).tolist())
        picture *= 1 + log_uniform(rng, 0.005, 0.1) * mottle(rng, shape, 50, 60)[..., None]
        picture = np.asarray(cv2.GaussianBlur(picture, (0, 0), log_uniform(rng, 0.5, 2.5)))
    picture *= 1 + log_uniform(rng, 0.005, 0.12) * mottle(rng, shape, 3, 4)[..., None]
    picture = {"black": 0.015 * picture, "burnt_out": picture + 5000}.get(kind, picture)
    return np.ascontiguousarray(picture.transpose(2, 0, 1))
