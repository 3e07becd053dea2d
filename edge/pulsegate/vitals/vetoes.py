"""Evidence that a rhythm in the skin's colour is no pulse: the room has it, the head has, or the patches disagree."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.samples import Scene
from pulsegate.dsp.scene import SCENE_COLUMNS
from pulsegate.reading import Reason
from pulsegate.vitals.rate import MAX_BPM, MIN_BPM

_WINDOW_S = 8.0
_BINS_BPM = np.arange(MIN_BPM, MAX_BPM + 1, 2.0)
_LOBE_BINS = round(2 * 60 / _WINDOW_S / 2)  # on each side: how far the window spreads one rhythm
_STANDS_OUT = 3.0  # times the band's median amplitude; noise alone passes this in 1 window of 500
_ROOM_SHARE = 0.2  # of the skin's rhythm; a glow adds less, in proportion, to a bright wall than to dark skin
_SHADING = 0.6  # change of brightness of a face that moves by its own width, under a lamp close to one side
_OVERTONES = 0.05  # of a sway's or a lamp's effect, which tracking and weighting may leave at other rates
_FAINTEST = 2e-4  # a tenth of an ordinary pulse
_RESTLESS_FACES = 0.01  # root mean square, in the pulse band, in face widths
_FLICKER = 0.002  # as deep as an ordinary pulse

_COLUMNS = ("skin_r", "skin_g", "skin_b", *SCENE_COLUMNS)


def _columns(*names: str) -> list[int]:
    return [_COLUMNS.index(name) for name in names]


_POSITION = _columns("x_px", "y_px")


@dataclass(frozen=True)
class _Spectrum:
    """Amplitudes at `_BINS_BPM`."""

    amplitudes: Floats

    @property
    def floor(self) -> float:
        return _STANDS_OUT * float(np.sort(self.amplitudes)[len(self.amplitudes) // 2])

    def rhythm_at(self, index: int) -> float:
        """Return the amplitude in a bin, or 0 if that is only noise or the skirt of another rhythm."""
        lobe = self.amplitudes[max(0, index - _LOBE_BINS) : index + _LOBE_BINS + 1]
        amplitude = float(self.amplitudes[index])
        return amplitude if amplitude > max(self.floor, lobe.max() / _STANDS_OUT) else 0.0

    def strongest(self) -> float:
        """Return the amplitude of the strongest rhythm, or 0 if none is beyond doubt."""
        amplitude = float(self.amplitudes.max())
        return amplitude if amplitude > 2 * self.floor else 0.0


class _Spectra(NamedTuple):
    """All but `sway_px` are of log brightness."""

    skin: _Spectrum
    room: _Spectrum
    sway_px: _Spectrum
    skin_ripple: _Spectrum
    room_ripple: _Spectrum


def _mix() -> Floats:
    """Return what each column's power counts in each of `_Spectra`: colours are averaged, and directions added."""
    mix = np.zeros((len(_Spectra._fields), len(_COLUMNS)))
    mix[0, _columns("skin_r", "skin_g", "skin_b")] = mix[1, _columns("room_r", "room_g", "room_b")] = 1 / 3
    mix[2, _POSITION] = mix[3, _columns("skin_ripple")] = mix[4, _columns("room_ripple")] = 1
    return mix


class Vetoes:
    """Keeps the last seconds of the scene, and tests rates against them."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        radians = np.outer(2 * np.pi * _BINS_BPM / 60, np.arange(round(_WINDOW_S * rate_hz)) / rate_hz)
        self._waves = np.stack([np.cos(radians), np.sin(radians)])
        self._mix = _mix()
        self.reset()

    def reset(self) -> None:
        """Forget the scene so far."""
        self._rows: Floats = np.zeros((0, len(_COLUMNS)))
        self._known: _Spectra | None = None

    def add(self, rows: Floats) -> None:
        """Take the next rows of `Stretch.scene`."""
        self._rows = np.concatenate([self._rows, rows])[-self._waves.shape[2] :]
        self._known = None

    def against(self, bpm: float, scene: Scene, *, by_color: bool) -> Reason | None:
        """Return what else explains a rhythm at `bpm`. One channel, with no colour to vouch for it, needs more."""
        skin, room, sway_px, skin_ripple, room_ripple = self._spectra()
        index = int(np.argmin(np.abs(_BINS_BPM - bpm)))
        pulse = skin.amplitudes[index]
        if max(sway_px.rhythm_at(index), _OVERTONES * sway_px.strongest()) * _SHADING / scene.face_px > pulse:
            return Reason.MOTION
        if max(room.rhythm_at(index), room_ripple.rhythm_at(index)) > _ROOM_SHARE * pulse:
            return Reason.FLICKER
        if skin_ripple.rhythm_at(index) > pulse:
            return Reason.MOTION if sway_px.rhythm_at(index) else Reason.FLICKER
        if not by_color and self._restless(scene):
            return Reason.MOTION
        if pulse < _FAINTEST or (not by_color and scene.room is None):
            return Reason.WEAK_PULSE
        return None

    def disturbances(self, scene: Scene) -> list[Reason]:
        """Return what in the scene would hide a pulse at any rate, the most pressing first."""
        if len(self._rows) < self._rate_hz:
            return []
        _, room, sway_px, skin_ripple, room_ripple = self._spectra()
        moving = self._restless(scene) or sway_px.strongest() * _SHADING / scene.face_px > _FLICKER
        flicker = max(room.strongest(), room_ripple.strongest(), 0 if moving else skin_ripple.strongest())
        found = {Reason.MOTION: moving, Reason.FLICKER: flicker > _FLICKER}
        return [reason for reason, present in found.items() if present]

    def _restless(self, scene: Scene) -> bool:
        return bool(np.sqrt(2 * np.mean(self._rows[:, _POSITION] ** 2)) > _RESTLESS_FACES * scene.face_px)

    def _spectra(self) -> _Spectra:
        if self._known is None:
            taper = np.hanning(len(self._rows) + 2)[1:-1, None]
            parts = self._waves[..., : len(self._rows)] @ (self._rows * (2 * taper / taper.sum()))
            self._known = _Spectra(*map(_Spectrum, np.sqrt(self._mix @ (parts**2).sum(axis=0).T)))
        return self._known
