"""What a camera and its software add to a picture: noise, noise reduction, night mode and a virtual background."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate_convert.rendering.textures import mottle
from pulsegate_convert.simulation.noise import log_uniform

_BANK_SIZE = 1 << 20  # each frame's noise is a random slice of so many values


@dataclass(frozen=True)
class Sensor:
    """Turns ideal pictures into 8-bit ones."""

    seed: int
    noise_levels: float
    """Standard deviation of the luma's noise at middle grey."""
    denoising: float
    """The share of the last picture that is kept where nothing moves."""
    night: Floats
    """For each frame, 1 if it has no colour."""
    virtual: Floats | None
    """The YUV picture that replaces the background."""

    def capture(self, pictures: Iterable[tuple[Floats, Floats]]) -> Iterator[Image]:
        """Take flat YUV planes, which are changed, each with the person's opacity; give yuv420p arrays."""
        rng = np.random.default_rng(self.seed)
        chroma_noise, motion_levels = rng.uniform(0.25, 0.8), log_uniform(rng, 6, 30)
        softness_px, wobble = rng.uniform(0.6, 2), log_uniform(rng, 0.03, 0.5)
        for index, (yuv, opacity) in enumerate(pictures):
            luma_size = opacity.size
            if index == 0:
                last, wobbles = yuv.copy(), [wobble * mottle(rng, _half(opacity), 12, 16) for _ in range(8)]
                level = np.clip((yuv[:luma_size] - 16) / 110, 0, 2)  # shot noise, and none where it is burnt out
                luma_noise = np.sqrt(0.4 + 0.6 * level) * (level < 1.98)
                sigma = self.noise_levels * np.append(luma_noise, np.full(luma_size // 2, chroma_noise, np.float32))
            start = rng.integers(_BANK_SIZE - len(yuv))
            yuv += sigma * _noise_bank()[start : start + len(yuv)]
            if self.denoising:  # a motion-adaptive recursive filter
                change = last - yuv
                yuv += change * np.maximum(0, self.denoising - np.abs(change) / motion_levels)
                last = yuv.copy()
            if self.night[index]:
                yuv[luma_size:] = 128
            if self.virtual is not None:
                matte = _matte(opacity, softness_px, wobbles[rng.integers(len(wobbles))])
                yuv = self.virtual + matte * (yuv - self.virtual)
            yield np.asarray(cv2.convertScaleAbs(yuv.reshape(-1, opacity.shape[1])), np.uint8)


def _matte(opacity: Floats, softness_px: float, wobble: Floats) -> Floats:
    """Return a segmenter's soft and unsteady guess at the person, as flat YUV planes."""
    soft = np.asarray(cv2.GaussianBlur(opacity[::2, ::2], (7, 7), softness_px))
    matte = np.clip(1.4 * soft - 0.2 + 4 * wobble * soft * (1 - soft), 0, 1)
    return np.concatenate([cv2.resize(matte, opacity.shape[::-1]).ravel(), matte.ravel(), matte.ravel()])


def _half(plane: Floats) -> tuple[int, int]:
    return plane.shape[0] // 2, plane.shape[1] // 2


@cache
def _noise_bank() -> Floats:
    """Unit noise in which neighbours correlate, as they do after demosaicing."""
    white = np.random.default_rng(0).standard_normal(_BANK_SIZE + 1, np.float32)
    return np.asarray(0.92 * white[1:] + 0.39 * white[:-1])
