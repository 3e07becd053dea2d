"""The per-pixel loops, compiled: posing and lighting a cut-out, and the camera's conversion to YUV."""

from enum import IntEnum

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.jit import compiled
from pulsegate_convert.rendering.portraits import EYE_U, EYE_V, LEFT, MOUTH_V, SIDE, TOP


class Pose(IntEnum):
    """The columns of a pose. The first three are in pixels, angles in radians, and lengths in face widths."""

    X, Y, SIZE, HEAD_U, HEAD_V, ROLL, YAW, PITCH, JAW, SMILE, BLINK, CHEST = range(12)


class Term(IntEnum):
    """The rows of a light, each an RGB. `GLOSS` is added in grey levels; the others multiply the surface's colour."""

    FLAT, SLOPE_U, SLOPE_V, HEAD, BLOOD, GLOSS = range(6)


@compiled
def _trace_row(row: int, pose: Floats, side_px: int, out: Floats) -> None:
    """For each pixel of a row, find its column and row in the cut-out, its share in the head, and the open mouth."""
    x, y, size, head_u, head_v, roll, yaw, pitch, jaw, smile, blink, chest = pose
    body_v = (row - y) / size
    head = min(1.0, max(0.0, (0.95 - body_v) / 0.35))
    for column in range(out.shape[1]):
        u = (column - x) / size - head * (head_u - roll * (body_v - 0.7))
        v = body_v - head * (head_v + roll * u) + (1 - head) * chest
        depth = max(0.0, 1 - (u / 0.55) ** 2 - (v / 0.8) ** 2)
        u, v = u - 0.3 * yaw * depth, v - 0.3 * pitch * depth
        cheeks = smile * max(0.0, 1 - (u / 0.42) ** 2 - ((v - 0.25) / 0.35) ** 2)
        u, v = u - cheeks * u, v + cheeks * abs(u)
        below = v - MOUTH_V
        drop = jaw * max(0.0, 1 - (u / 0.36) ** 2) * max(0.0, 1 - below / 0.6)
        gap = min(1.0, max(0.0, size * min(below, drop - below, 0.14 - abs(u))))
        eye = min(1.0, max(0.0, 2 * (1 - ((abs(u) - EYE_U) / 0.12) ** 2 - ((v - EYE_V) / 0.06) ** 2)))
        v += 0.09 * blink * eye - min(drop, max(0.0, below))  # a closed eye shows the skin below it
        out[0, column] = min(side_px - 1.01, max(0.0, (u - LEFT) * (side_px / SIDE) - 0.5))
        out[1, column] = min(side_px - 1.01, max(0.0, (v - TOP) * (side_px / SIDE) - 0.5))
        out[2, column], out[3, column] = head, 1 - 0.7 * gap


@compiled
def _sample_row(layers: Floats, traced: Floats, out: Floats) -> None:
    """Sample the eight layers bilinearly. Unsigned indices spare numba its check for negative ones."""
    one, flat, stride = np.float32(1), layers.reshape(-1), np.uintp(8 * len(layers))
    for column in range(traced.shape[1]):
        left, top = np.int32(traced[0, column]), np.int32(traced[1, column])
        upper = np.uintp(top) * stride + np.uintp(8 * left)
        lower = upper + stride
        if flat[upper + np.uintp(3)] + flat[lower + np.uintp(11)] == 0:
            out[3, column] = 0
            continue
        across, down = traced[0, column] - np.float32(left), traced[1, column] - np.float32(top)
        for layer in range(8):
            near, far = np.uintp(layer), np.uintp(layer + 8)
            above = flat[upper + near] * (one - across) + flat[upper + far] * across
            below = flat[lower + near] * (one - across) + flat[lower + far] * across
            out[layer, column] = above + (below - above) * down


@compiled
def paint(canvas: Floats, layers: Floats, pose: Floats, light: Floats) -> None:
    """Composite a person's layers over the planes of `canvas`: red, green, blue, and the person's opacity."""
    _, height, width = canvas.shape
    traced, texels = np.empty((4, width), np.float32), np.zeros((8, width), np.float32)
    zero, one = np.float32(0), np.float32(1)
    for row in range(height):
        _trace_row(row, pose, len(layers), traced)
        _sample_row(layers, traced, texels)
        for color in range(3):
            flat, slope_u, slope_v, head, blood, gloss = light[:, color]
            for at in range(width):
                gain = flat + slope_u * texels[6, at] + slope_v * texels[7, at]
                gain *= one + head * traced[2, at] + blood * texels[4, at]
                lit = (texels[color, at] * gain + gloss * texels[5, at]) * traced[3, at]
                opacity = texels[3, at]
                canvas[color, row, at] = canvas[color, row, at] * (one - opacity) + (lit if opacity else zero)
        for at in range(width):
            canvas[3, row, at] = max(canvas[3, row, at], texels[3, at])


@compiled
def to_yuv(canvas: Floats, gains: Floats, glow: Floats, gamma: float, out: Floats) -> None:
    """Expose `canvas`, with an RGB gain for each row, into the flat planes of limited-range BT.601 YUV 4:2:0.

    `gamma` lifts the middle tones by a parabola, which is close to a power law for the few percent that it hunts by.
    """
    _, height, width = canvas.shape
    rgb, lift = np.empty((3, 2 * width), np.float32), np.float32(gamma / 255)
    black, white = np.float32(0), np.float32(255)
    for pair in range(height // 2):
        for color in range(3):
            for row in range(2):
                source, target = canvas[color, 2 * pair + row], rgb[color, row * width :]
                gain, offset = gains[2 * pair + row, color], glow[color]
                for column in range(width):
                    level = min(white, max(black, source[column] * gain + offset))
                    target[column] = level + lift * level * (white - level)
        red, green, blue = rgb[0], rgb[1], rgb[2]
        luma, cb, cr = (
            out[2 * pair * width :],
            out[(2 * height + pair) * width // 2 :],
            out[(5 * height + 2 * pair) * width // 4 :],
        )
        for at in range(2 * width):
            luma[at] = 16 + 0.2568 * red[at] + 0.5041 * green[at] + 0.0979 * blue[at]
        for at in range(width // 2):
            left, below = np.uintp(2 * at), np.uintp(2 * at + width)
            right, diagonal = left + np.uintp(1), below + np.uintp(1)
            r = red[left] + red[right] + red[below] + red[diagonal]
            g = green[left] + green[right] + green[below] + green[diagonal]
            b = blue[left] + blue[right] + blue[below] + blue[diagonal]
            cb[at] = 128 + (-0.1482 * r - 0.2910 * g + 0.4392 * b) / 4
            cr[at] = 128 + (0.4392 * r - 0.3678 * g - 0.0714 * b) / 4
