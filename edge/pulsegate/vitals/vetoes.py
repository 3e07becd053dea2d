"""Evidence that a rhythm in the skin's colour is no pulse: the room's light, or the face's position, has it too."""

import numpy as np

from pulsegate.arrays import Floats
from pulsegate.reading import Reason
from pulsegate.samples import Scene
from pulsegate.vitals.rate import MAX_BPM, MIN_BPM

_WINDOW_S = 8.0
_FFT_SIZE = 512
_STANDS_OUT = 3.0  # times the band's median amplitude; noise alone passes this in 1 window of 500
_ROOM_SHARE = 0.2  # of the skin's rhythm; a glow adds less, in proportion, to a bright wall than to dark skin
_SWAY_PX, _SWAY_FACES = 0.25, 0.0012  # the heartbeat itself rocks a head by a third of this
_RESTLESS_FACES = 0.01  # root mean square, in the pulse band, in face widths
_FLICKER = 0.003
_RECENT_S = 3.0


class Vetoes:
    """Keeps the last seconds of the scene, and tests rates against them."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._bins_bpm = np.fft.rfftfreq(_FFT_SIZE, 1 / rate_hz) * 60
        self._band = (self._bins_bpm >= MIN_BPM) & (self._bins_bpm <= MAX_BPM)
        self.reset()

    def reset(self) -> None:
        """Forget the scene so far."""
        self._rows: Floats = np.zeros((0, 8))

    def add(self, rows: Floats) -> None:
        """Take the next rows of `Stretch.scene`."""
        self._rows = np.concatenate([self._rows, rows])[-min(_FFT_SIZE, round(_WINDOW_S * self._rate_hz)) :]

    def against(self, bpm: float, scene: Scene, *, by_color: bool) -> Reason | None:
        """Return what else explains a rhythm at `bpm`. One channel, with no colour to vouch for it, needs more."""
        spectra = self._spectra()
        skin, room, sway = spectra[np.argmin(np.abs(self._bins_bpm - bpm))]
        _, room_floor, sway_floor = _STANDS_OUT * np.median(spectra[self._band], axis=0)
        if room > max(room_floor, _ROOM_SHARE * skin):
            return Reason.FLICKER
        if sway > max(sway_floor, _SWAY_PX, _SWAY_FACES * scene.face_px):
            return Reason.MOTION
        if not by_color and self._restless(scene, _WINDOW_S):
            return Reason.MOTION
        if not by_color and scene.room is None:
            return Reason.WEAK_PULSE
        return None

    def disturbance(self, scene: Scene) -> Reason | None:
        """Return what in the scene would hide a pulse at any rate."""
        if len(self._rows) < self._rate_hz:
            return None
        if self._restless(scene, _RECENT_S):
            return Reason.MOTION
        band = self._spectra()[self._band]
        (_, room, sway), (_, room_floor, sway_floor) = band.max(axis=0), 2 * _STANDS_OUT * np.median(band, axis=0)
        if sway > max(sway_floor, _SWAY_PX, _SWAY_FACES * scene.face_px):
            return Reason.MOTION
        if room > max(room_floor, _FLICKER):
            return Reason.FLICKER
        return Reason.MOTION if self._restless(scene, _WINDOW_S) else None

    def _restless(self, scene: Scene, span_s: float) -> bool:
        position = self._rows[-round(span_s * self._rate_hz) :, 6:]
        return bool(np.sqrt(2 * np.mean(position**2)) > _RESTLESS_FACES * scene.face_px)

    def _spectra(self) -> Floats:
        """Return the amplitude at each rate of the skin's colour, the room's colour and the face's position."""
        taper = np.hanning(len(self._rows) + 2)[1:-1, None]
        amplitudes = np.abs(np.fft.rfft(self._rows * taper, _FFT_SIZE, axis=0)) * 2 / taper.sum()
        return np.asarray(np.sqrt(np.add.reduceat(amplitudes**2, [0, 3, 6], axis=1)))
