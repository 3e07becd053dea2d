"""Evidence that a rhythm in the skin's colour is no pulse: the room's light, or the face's position, has it too."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.samples import Scene
from pulsegate.reading import Reason
from pulsegate.vitals.rate import MAX_BPM, MIN_BPM

_WINDOW_S = 8.0
_RECENT_S = 3.0
_BINS_BPM = np.arange(MIN_BPM, MAX_BPM + 1, 2.0)
_NEIGHBOUR_BINS = 8  # on each side; a rhythm further away than this does not leak into a bin
_LEAKED = 0.3  # under this share of a neighbour, a bin holds only that neighbour's leakage
_STANDS_OUT = 3.0  # times the band's median amplitude; noise alone passes this in 1 window of 500
_ROOM_SHARE = 0.2  # of the skin's rhythm; a glow adds less, in proportion, to a bright wall than to dark skin
_SWAY_PX, _SWAY_FACES = 0.25, 0.0012  # in real clips the heartbeat itself rocks a head by a third of this
_SWAY_RESIDUE = 0.05  # colour change left by a sway of one face width, at its harmonics too, after tracking
_SHADING = 0.6  # colour change of a face that moves by its own width, under a lamp close to one side
_FAINTEST = 3e-4  # a twelfth of an ordinary pulse
_PIXEL_RESIDUE = 0.08  # over the face's width; a photograph that trembles by under a pixel left up to 0.07
_RESTLESS_FACES = 0.01  # root mean square, in the pulse band, in face widths
_FLICKER = 0.003


@dataclass(frozen=True)
class _Spectrum:
    """Amplitudes at `_BINS_BPM`."""

    amplitudes: Floats

    @property
    def floor(self) -> float:
        return _STANDS_OUT * float(np.sort(self.amplitudes)[len(self.amplitudes) // 2])

    def rhythm_at(self, index: int) -> float:
        """Return the amplitude in a bin, or 0 if that is only noise or the leakage of another rhythm."""
        neighbours = self.amplitudes[max(0, index - _NEIGHBOUR_BINS) : index + _NEIGHBOUR_BINS + 1]
        amplitude = float(self.amplitudes[index])
        return amplitude if amplitude > max(self.floor, _LEAKED * neighbours.max()) else 0.0

    def strongest(self) -> float:
        """Return the amplitude of the strongest rhythm, or 0 if none is beyond doubt."""
        amplitude = float(self.amplitudes.max())
        return amplitude if amplitude > 2 * self.floor else 0.0


class Vetoes:
    """Keeps the last seconds of the scene, and tests rates against them."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        radians = np.outer(2 * np.pi * _BINS_BPM / 60, np.arange(round(_WINDOW_S * rate_hz)) / rate_hz)
        self._waves = np.stack([np.cos(radians), np.sin(radians)])
        self.reset()

    def reset(self) -> None:
        """Forget the scene so far."""
        self._rows: Floats = np.zeros((0, 10))

    def add(self, rows: Floats) -> None:
        """Take the next rows of `Stretch.scene`."""
        self._rows = np.concatenate([self._rows, rows])[-self._waves.shape[2] :]

    def against(self, bpm: float, scene: Scene, *, by_color: bool) -> Reason | None:
        """Return what else explains a rhythm at `bpm`. One channel, with no colour to vouch for it, needs more."""
        skin, room, sway = self._spectra()
        index = int(np.argmin(np.abs(_BINS_BPM - bpm)))
        pulse, sway_px = skin.amplitudes[index], sway.rhythm_at(index)
        shading = max(_SHADING * sway_px, _SWAY_RESIDUE * sway.strongest()) / scene.face_px
        if sway_px > _least_sway_px(scene) or pulse < shading:
            return Reason.MOTION
        if room.rhythm_at(index) > _ROOM_SHARE * pulse:
            return Reason.FLICKER
        if not by_color and self._restless(scene, _WINDOW_S):
            return Reason.MOTION
        if pulse < max(_FAINTEST, _PIXEL_RESIDUE / scene.face_px) or (not by_color and scene.room is None):
            return Reason.WEAK_PULSE
        return None

    def disturbances(self, scene: Scene) -> list[Reason]:
        """Return what in the scene would hide a pulse at any rate, the most pressing first."""
        if len(self._rows) < self._rate_hz:
            return []
        _, room, sway = self._spectra()
        restless = any(self._restless(scene, span_s) for span_s in (_RECENT_S, _WINDOW_S))
        found = {
            Reason.MOTION: restless or sway.strongest() > _least_sway_px(scene),
            Reason.FLICKER: room.strongest() > _FLICKER,
        }
        return [reason for reason, present in found.items() if present]

    def _restless(self, scene: Scene, span_s: float) -> bool:
        position = self._rows[-round(span_s * self._rate_hz) :, 6:8]
        return bool(np.sqrt(2 * np.mean(position**2)) > _RESTLESS_FACES * scene.face_px)

    def _spectra(self) -> list[_Spectrum]:
        """Return the spectra of the skin's colour, the room's colour and the face's position."""
        taper = np.hanning(len(self._rows) + 2)[1:-1, None]
        parts = self._waves[..., : len(self._rows)] @ (self._rows * (2 * taper / taper.sum()))
        powers = np.add.reduceat((parts**2).sum(axis=0), [0, 3, 6, 8], axis=1)[:, :3]
        return [_Spectrum(amplitudes) for amplitudes in np.sqrt(powers.T)]


def _least_sway_px(scene: Scene) -> float:
    return max(_SWAY_PX, _SWAY_FACES * scene.face_px)
