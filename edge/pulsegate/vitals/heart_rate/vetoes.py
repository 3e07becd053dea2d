"""Evidence that a rhythm in the skin's colour is no pulse: the room has it, the head has, or the patches disagree."""

from typing import NamedTuple

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import FaceDetails
from pulsegate.dsp.scene import SCENE_COLUMNS
from pulsegate.reading import Reason

MIN_BPM, MAX_BPM = PULSE_BAND[:2]

_WINDOW_S = 8.0
_STANDS_OUT = 3.0  # times the band's median amplitude; noise passes this in 1 window of 500, and talking seldom twice
_ROOM_SHARE = 0.2  # of the skin's rhythm; a glow adds less, in proportion, to a bright wall than to dark skin
_ROCKING_FACES = 0.0015  # in real clips the heartbeat itself rocks a head by up to 0.0012 of its width
_OVERTONES = 0.03  # of a sway in face widths, or of a lamp, that may be left in the skin at 2 or 3 times its pace
_BANDS = 2.0  # times the sway in face widths; a moving face's own shading ripples by under half of this
_BANDS_LEAVE = 0.2  # of their ripple, at other paces too: overtones fold back at the frame rate
_UNEVEN = 0.3  # of the skin's rhythm: with this much of it out of step, the room need not show it clearly
_FAINTEST = 1e-4  # a hard codec leaves about three times this of a real pulse
_RESTLESS_FACES = 0.01  # root mean square, in the pulse band, in face widths
_FLICKER = 0.002  # as deep as an ordinary pulse

_BIN_BPM = 2.0
_BINS_BPM = np.arange(0, MAX_BPM + 1, _BIN_BPM)
_BAND = slice(round(MIN_BPM / _BIN_BPM), None)
_LOBE_BINS = round(2 * 60 / _WINDOW_S / _BIN_BPM)  # on each side: how far the window spreads one rhythm
_COLUMNS = ("skin_r", "skin_g", "skin_b", *SCENE_COLUMNS)


def _columns(*names: str) -> list[int]:
    return [_COLUMNS.index(name) for name in names]


_POSITION = _columns("x_px", "y_px")


class _Spectrum:
    """Amplitudes at `_BINS_BPM`."""

    def __init__(self, amplitudes: Floats) -> None:
        self.amplitudes: list[float] = amplitudes.tolist()
        band = sorted(self.amplitudes[_BAND])
        self._floor, self.peak = _STANDS_OUT * band[len(band) // 2], band[-1]

    def at(self, bpm: float) -> float:
        """Return the amplitude at `bpm`."""
        return self.amplitudes[round(bpm / _BIN_BPM)]

    def rhythm(self, bpm: float, *, sure: bool = True) -> float:
        """Return the amplitude at `bpm`, or 0 if that is only noise, or the skirt of another rhythm."""
        index, amplitude = round(bpm / _BIN_BPM), self.at(bpm)
        crest = max(self.amplitudes[max(0, index - _LOBE_BINS) : index + _LOBE_BINS + 1])
        stands_out = amplitude**2 > crest * self._floor * (2 if sure else 1)
        return amplitude if stands_out and amplitude > crest / _STANDS_OUT else 0.0

    def undertone(self, bpm: float) -> float:
        """Return the amplitude of a rhythm of which `bpm` is an overtone."""
        return max(self.rhythm(bpm / 2), self.rhythm(bpm / 3))

    def strongest(self) -> float:
        """Return the amplitude of the strongest rhythm in the pulse band, or 0 if none is sure."""
        return self.peak if self.peak > 2 * self._floor else 0.0


class _Spectra(NamedTuple):
    """All but `sway_px` are of log brightness."""

    skin: _Spectrum
    room: _Spectrum
    sway_px: _Spectrum
    skin_ripple: _Spectrum
    room_ripple: _Spectrum
    room_green: _Spectrum


def _mix() -> Floats:
    """Return what each column's power counts in each of `_Spectra`: colours are averaged, and directions added."""
    mix = np.zeros((len(_Spectra._fields), len(_COLUMNS)))
    mix[0, _columns("skin_r", "skin_g", "skin_b")] = mix[1, _columns("room_r", "room_g", "room_b")] = 1 / 3
    mix[2, _POSITION] = mix[3, _columns("skin_ripple")] = mix[4, _columns("room_ripple")] = 1
    mix[5, _columns("room_g")] = 1
    return mix


class Vetoes:
    """Keeps the last seconds of the scene, and tests rates against them."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        radians = np.outer(2 * np.pi * _BINS_BPM / 60, np.arange(round(_WINDOW_S * rate_hz)) / rate_hz)
        self._waves = np.stack([np.cos(radians), np.sin(radians)])
        self._mix = _mix()
        self._rows: Floats = np.zeros((0, len(_COLUMNS)))
        self._known: _Spectra | None = None

    def add(self, rows: Floats) -> None:
        """Take the next rows of `FeatureBlock.scene`."""
        self._rows = np.concatenate([self._rows, rows])[-self._waves.shape[2] :]
        self._known = None

    def against(self, bpm: float, scene: FaceDetails, *, by_color: bool, has_room: bool) -> Reason | None:
        """Return what else explains a rhythm at `bpm`. One channel, with no colour to vouch for it, needs more."""
        skin, room, sway_px, skin_ripple, room_ripple, room_green = self._spectra()
        pulse, sway = skin.at(bpm), sway_px.rhythm(bpm, sure=by_color) / scene.face_px
        if _BANDS_LEAVE * self._bands(scene) > pulse:
            return Reason.FLICKER
        # Without colour, even the heartbeat's own rocking could be a photograph's, under a lamp to one side.
        if sway > (_ROCKING_FACES if by_color else min(_ROCKING_FACES, pulse)):
            return Reason.MOTION
        if _OVERTONES * sway_px.undertone(bpm) / scene.face_px > pulse:
            return Reason.MOTION
        # A codec makes red and blue wander in a few dark cells, so a faint rhythm must show in green too.
        faint = room_green.rhythm(bpm, sure=False) and room.rhythm(bpm, sure=False)
        lamp = max(room.rhythm(bpm), faint, room_ripple.rhythm(bpm))
        # Beside a lamp's pace, the filter can follow the mere skirt of it, which the room has too.
        skirt = min(room_green.strongest(), skin.strongest()) > _FLICKER and not skin.rhythm(bpm, sure=False)
        if skirt or skin_ripple.rhythm(bpm) > _UNEVEN * pulse:
            lamp = max(lamp, room_green.at(bpm), room_ripple.at(bpm))
        if lamp > _ROOM_SHARE * pulse or _OVERTONES * max(room.undertone(bpm), skin_ripple.undertone(bpm)) > pulse:
            return Reason.FLICKER
        if skin_ripple.rhythm(bpm) > pulse:
            return Reason.MOTION if sway_px.strongest() > _ROCKING_FACES * scene.face_px else Reason.FLICKER
        if not by_color and self._restless(scene):
            return Reason.MOTION
        if pulse < _FAINTEST or (not by_color and not has_room):
            return Reason.WEAK_PULSE
        return None

    def disturbances(self, scene: FaceDetails) -> list[Reason]:
        """Return what in the scene would hide a pulse at any rate, the most pressing first."""
        if len(self._rows) < self._rate_hz:
            return []
        _, room, sway_px, skin_ripple, room_ripple, _ = self._spectra()
        if self._bands(scene) > _FLICKER:
            return [Reason.FLICKER]
        moving = self._restless(scene) or sway_px.strongest() > _ROCKING_FACES * scene.face_px
        flicker = max(room.strongest(), room_ripple.strongest(), 0 if moving else skin_ripple.strongest())
        found = {Reason.MOTION: moving, Reason.FLICKER: flicker > _FLICKER}
        return [reason for reason, present in found.items() if present]

    def _bands(self, scene: FaceDetails) -> float:
        """Return the depth of a ripple that no motion explains. Deep bands make a still face seem to sway a little."""
        spectra = self._spectra()
        depth = max(spectra.skin_ripple.strongest(), spectra.room_ripple.strongest())
        return depth if depth > _BANDS * spectra.sway_px.peak / scene.face_px else 0.0

    def _restless(self, scene: FaceDetails) -> bool:
        return bool(np.sqrt(2 * np.mean(self._rows[:, _POSITION] ** 2)) > _RESTLESS_FACES * scene.face_px)

    def _spectra(self) -> _Spectra:
        if self._known is None:
            taper = np.hanning(len(self._rows) + 2)[1:-1, None]
            parts = self._waves[..., : len(self._rows)] @ (self._rows * (2 * taper / taper.sum()))
            self._known = _Spectra(*map(_Spectrum, np.sqrt(self._mix @ (parts**2).sum(axis=0).T)))
        return self._known
