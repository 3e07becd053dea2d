"""One picture, as a source hands it to the vision stage."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.rest import Rest
from pulsegate.core.yuv import Plane, Yuv, pixels_of

_FROM_GBR = np.array([(0, 0, 1), (1, 0, 0), (0, 1, 0), (0, 0, 0)], np.float64)
_LEVEL_POINTS = 16  # along each side


@dataclass(slots=True)
class Frame:
    """One picture: YUV planes, BGR or grey. A source may reuse the memory of `image` for its next frame."""

    t_s: float
    image: Image | Yuv
    key_frame: bool = False
    """Whether the source says that its codec coded this picture without reference to others."""
    skipped: bool = False
    """Whether it was left undecoded because the room is empty. `image` is then that of the last decoded frame."""
    rest: Rest | None = None
    """Where to tell a source that can skip frames whether it may."""
    planes: tuple[Plane, Plane, Plane] = field(init=False, repr=False)
    """The three channels as kernels take them. The first, on which motion is measured, is luma or green."""
    matrix: Floats = field(init=False, repr=False)
    """From the `planes` to red, green and blue, as `color_matrix` gives it."""
    shape: tuple[int, int] = field(init=False)
    """The height and the width."""

    def __post_init__(self) -> None:
        if isinstance(self.image, Yuv):
            self.planes, self.matrix = self.image
        else:
            self.image = self.image if self.image.flags.carray else np.array(self.image, order="C")
            self.planes, self.matrix = _planes_of(self.image), _FROM_GBR
        self.shape = len(self.planes[0][0]), self.planes[0][3]

    def at(self, t_s: float) -> "Frame":
        """Return the same picture at another time. `dataclasses.replace` would be slow for each frame."""
        return Frame(t_s, self.image, self.key_frame, self.skipped, self.rest)

    @property
    def pixels(self) -> Image:
        """What OpenCV can read without a conversion: the luma plane, or the BGR or grey picture."""
        return pixels_of(self.image.planes[0]) if isinstance(self.image, Yuv) else self.image

    def mean_level(self) -> float:
        """Return the brightness of the whole picture, 0 to 255, from a coarse grid."""
        down, across = (max(1, side // _LEVEL_POINTS) for side in self.shape)
        level = pixels_of(self.planes[0])[down // 2 :: down, across // 2 :: across].mean()
        return max(0.0, float((level - self.matrix[3, 0]) * self.matrix[1, 0]))

    def to_bgr(self) -> Image:
        """Return the whole picture in BGR. Measuring never needs this."""
        if isinstance(self.image, Yuv):
            return self.image.to_bgr()
        return np.asarray(cv2.cvtColor(self.image, cv2.COLOR_GRAY2BGR)) if self.image.ndim == 2 else self.image


def _planes_of(image: Image) -> tuple[Plane, Plane, Plane]:
    rows, width = image.reshape(len(image), -1), image.shape[1]
    if image.ndim == 2:
        return (rows, 0, 1, width), (rows, 0, 1, width), (rows, 0, 1, width)
    return (rows, 1, 3, width), (rows, 0, 3, width), (rows, 2, 3, width)
