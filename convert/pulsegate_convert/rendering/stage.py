"""Composes the ideal pictures of a scene: the background, and the cut-outs in front of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.rendering.lighting import Lighting
from pulsegate_convert.rendering.raster import paint, to_yuv


@dataclass(frozen=True)
class Actor:
    """A cut-out, with its pose and its light in each frame."""

    layers: Floats
    pose: Floats
    light: Floats


@dataclass(frozen=True)
class Screen:
    """A rectangle of the background, with its RGB gain in each frame."""

    rows: slice
    columns: slice
    gain: Floats


@dataclass(frozen=True)
class Stage:
    """All that is in front of the camera."""

    background: Floats
    screen: Screen | None
    actors: tuple[Actor, ...]
    """From back to front."""
    shift_px: Floats
    """How far the camera's shake moves the background in each frame."""
    lighting: Lighting

    def pictures(self) -> Iterator[tuple[Floats, Floats]]:
        """Give each frame's flat YUV planes and the actors' opacity. Both arrays are reused."""
        _, height, width = self.background.shape
        canvas, yuv = np.empty((4, height, width), np.float32), np.empty(height * width * 3 // 2, np.float32)
        light, shaking = self.lighting, self.shift_px.any()
        row_phase = np.linspace(0, 2 * np.pi * light.band_count, height)
        bands = 1 + np.sin(light.band_phase[:, None] + row_phase).astype(np.float32)[..., None] * light.band_rgb
        gains = (bands * light.exposure[:, None]).astype(np.float32)
        for index, (right, down) in enumerate(self.shift_px):
            np.multiply(self.background, light.room[index, :, None, None], out=canvas[:3])
            canvas[3] = 0
            if screen := self.screen:
                canvas[:3, screen.rows, screen.columns] *= screen.gain[index, :, None, None]
            if shaking:
                centre = (width - 1) / 2 - right, (height - 1) / 2 - down
                canvas[:3] = [cv2.getRectSubPix(plane, (width, height), centre) for plane in canvas[:3]]
            for actor in self.actors:
                paint(canvas, actor.layers, actor.pose[index], actor.light[index])
            if share := float(light.defocus[index]):
                for plane in canvas[:3]:
                    plane += share * (cv2.GaussianBlur(plane, (5, 5), 1.5) - plane)
            to_yuv(canvas, gains[index], light.glow[index], float(light.gamma[index]), yuv)
            yield yuv, canvas[3]


def unlit_yuv(planes: Floats) -> Floats:
    """Convert three colour planes to flat YUV planes as they are."""
    yuv = np.empty(planes[0].size * 3 // 2, np.float32)
    to_yuv(planes, np.ones((planes.shape[1], 3), np.float32), np.zeros(3, np.float32), 0.0, yuv)
    return yuv
