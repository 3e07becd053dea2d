"""The `demo` source: pictures of a drawn face with a known pulse and breath. They pass as any video does."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.sources.drawn.gestures import chatter, posed
from pulsegate.sources.drawn.portrait import Portrait, draw_portrait

DEMO_BPM, DEMO_BREATHS_PER_MIN = 72.0, 15.0
GUEST_BPM = 96.0
FPS = 30
_PULSE_BGR = np.array([0.0028, 0.004, 0.0018], np.float32)  # share of the light that a beat takes, as in a real face
_NOISE_LEVELS = 1.5  # a sensor's noise, without which 8 bits could not hold so small a change
_SHAKE_PX = 9.0
_GUEST_SIZE, _GUEST_SHADE = 0.7, 0.8  # of the first person's
_CHEST_TOP, _CHEST_RISE = 0.76, 0.003  # as shares of the picture's height; the rise is that of a real chest
# Frequency in Hz and share of the rate: respiratory sinus arrhythmia, the Mayer wave, and a slow drift.
_RATE_MODULATIONS = ((0.25, 0.04), (0.093, 0.025), (0.017, -0.012))


@dataclass(frozen=True)
class Act:
    """A stretch of the demo."""

    caption: str
    duration_s: float
    shaking: bool = False
    present: bool = True
    talking: bool = False
    guest: bool = False
    """Whether a second, smaller person sits at the right edge. The picture must be twice as wide as it is high."""


_SITTING = (Act("sits still", math.inf),)


class DemoSource:
    """Plays `acts` in turn. By default the face sits still, at a mean of `DEMO_BPM`, for ever."""

    def __init__(self, acts: Sequence[Act] = _SITTING, *, width: int = 320, height: int = 240) -> None:
        self._acts = acts
        self._size = (width, height)

    def act_at(self, t_s: float) -> Act | None:
        """Return what is happening at `t_s`, or `None` after the end."""
        ends_s = itertools.accumulate(act.duration_s for act in self._acts)
        return next((act for act, end_s in zip(self._acts, ends_s, strict=True) if t_s < end_s), None)

    def __iter__(self) -> Iterator[Frame]:
        rng = np.random.default_rng(0)
        width, height = self._size
        wall = np.linspace((150, 158, 160), (112, 120, 124), height, dtype=np.float32)[:, None].repeat(width, axis=1)
        portrait = draw_portrait(height)
        at_rest, guest = _seated(portrait, wall), draw_portrait(round(_GUEST_SIZE * height))
        noise = rng.normal(0.5, _NOISE_LEVELS, 2 * wall.size).astype(np.float32)  # the half level rounds
        for t_s in (index / FPS for index in itertools.count()):
            act = self.act_at(t_s)
            if act is None:
                return
            turn, mouth = chatter(t_s)
            person, beat = _seated(posed(portrait, turn=turn, mouth=mouth), wall) if act.talking else at_rest
            picture = person - beat * _pulse(t_s, DEMO_BPM) if act.present else wall
            if act.present:
                _lift_chest(picture, math.sin(2 * math.pi * DEMO_BREATHS_PER_MIN / 60 * t_s))
            if act.guest:
                picture = _with_guest(picture, guest, t_s)
            if act.shaking:
                picture = _shaken(picture, t_s, rng)
            start = rng.integers(wall.size)
            picture = picture + noise[start : start + wall.size].reshape(wall.shape)
            yield Frame(t_s, picture.clip(0, 255).astype(np.uint8))


def _pulse(t_s: float, bpm: float) -> float:
    """Return a pulse wave that wanders as a resting heart does, about a mean of `bpm`."""
    ahead_s = sum(depth * math.sin(2 * math.pi * hz * t_s) / (2 * math.pi * hz) for hz, depth in _RATE_MODULATIONS)
    phase = 2 * math.pi * bpm / 60 * (t_s + ahead_s)
    return math.cos(phase) + 0.3 * math.cos(2 * phase + 1)


def _with_guest(picture: Floats, guest: Portrait, t_s: float) -> Floats:
    picture, side = picture.copy(), len(guest.bgr)
    lit = _GUEST_SHADE * guest.bgr * (1 - guest.skin[..., None] * _PULSE_BGR * _pulse(t_s, GUEST_BPM))
    picture[-side:, -side:] = lit + picture[-side:, -side:] * (1 - guest.opacity[..., None])
    return picture


def _seated(portrait: Portrait, wall: Floats) -> tuple[Floats, Floats]:
    """Return the person in front of the wall, and the light that a beat takes from that picture."""
    margins = ((0, 0), ((wall.shape[1] - len(wall)) // 2,) * 2, (0, 0))
    person = np.pad(portrait.bgr, margins) + wall * (1 - np.pad(portrait.opacity[..., None], margins))
    return person, np.pad(portrait.bgr * portrait.skin[..., None] * _PULSE_BGR, margins)


def _lift_chest(picture: Floats, breath: float) -> None:
    """Move all below the chin up, in place, for a `breath` from -1 to 1."""
    chest = picture[round(_CHEST_TOP * len(picture)) :]
    shift = np.array([[1, 0, 0], [0, 1, -_CHEST_RISE * len(picture) * breath]])
    chest[:] = cv2.warpAffine(chest, shift, chest.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def _shaken(picture: Floats, t_s: float, rng: np.random.Generator) -> Floats:
    """Move the picture, and change its tint as a head does that swings between a window and a lamp."""
    across, down = math.sin(11 * t_s) + math.sin(4.3 * t_s), 0.5 * math.sin(8.1 * t_s)
    shift = np.array([[1, 0, _SHAKE_PX * across], [0, 1, _SHAKE_PX * down]])
    moved = cv2.warpAffine(picture, shift, picture.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(moved * (1 + 0.02 * across + rng.normal(0, 0.04, 3)).astype(np.float32))
