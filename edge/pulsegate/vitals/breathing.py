"""The breathing rate: the mean advance of the breath's phase, which a network reads from the motion of the chest."""

import math
from collections.abc import Callable

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.bands import BREATHING_BAND
from pulsegate.core.observation import FaceObservation, HiddenChest
from pulsegate.core.zones import FIRST_BREATHING_RATE_S
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.resample import Resampler
from pulsegate.inference.breathing import DELAY_S, LEAD_IN, RATE_HZ, BreathingModel
from pulsegate.vitals.gate import Decision, Estimate, Gate

PHASE_SAMPLES = round((BREATHING_BAND.window_s - 2 * DELAY_S) * RATE_HZ)  # centred in the window, despite the delay
_FULL_WEIGHT_PRODUCT = 0.36  # two neighbouring phasors whose product is this long count in full
_RANGE_MARGIN_PER_MIN = 0.5  # so that a rate at the band's edge does not come and go
_MAX_GAP_S = 1.0
_CHEST_UP = slice(4, 5)  # in `FaceDetails.chest`


def phase_rates(phasors: Complexes) -> tuple[Floats, Floats]:
    """Return the rate a minute between neighbours along the last axis, and its weight in the mean rate."""
    turns = phasors[..., 1:] * phasors[..., :-1].conj()
    weights = np.minimum(np.abs(turns), _FULL_WEIGHT_PRODUCT) + 1e-6
    return np.arctan2(turns.imag, turns.real) * (60 * RATE_HZ / (2 * math.pi)), weights


class _Signal:
    """One unbroken run of a chest's motion."""

    def __init__(self, model: BreathingModel, first: tuple[float, ...]) -> None:
        self._model, self._rest = model, np.array(first)
        self._resampler = Resampler(rate_hz=RATE_HZ)
        self._band_pass = BandPass(BREATHING_BAND, columns=1, rate_hz=RATE_HZ)
        self.rows: list[tuple[float, ...]] = []
        """The time and the positions of each measurement that is still to be resampled."""
        self._positions: Floats = np.zeros((LEAD_IN, len(first)))
        self._phasors = np.zeros(PHASE_SAMPLES, np.complex64)
        self._logit, self._age_s = -math.inf, 0
        self.wave: Floats = np.zeros(0)

    def estimate(self) -> Estimate:
        if self.rows:
            rows, self.rows = np.array(self.rows), []
            new = self._resampler.resample(rows[:, 0], rows[:, 1:] - self._rest)
            self._positions = np.concatenate([self._positions, new])
            wave = np.concatenate([self.wave, self._band_pass.apply(new[:, _CHEST_UP])[:, 0]])
            self.wave = wave[-round(BREATHING_BAND.window_s * RATE_HZ) :]
        while len(self._positions) >= LEAD_IN + RATE_HZ:
            phasors, self._logit = self._model.step(self._positions[: LEAD_IN + RATE_HZ])
            self._phasors = np.concatenate([self._phasors[RATE_HZ:], phasors])
            self._positions, self._age_s = self._positions[RATE_HZ:], self._age_s + 1
        rates, weights = phase_rates(self._phasors)
        rate = float(rates @ weights / weights.sum())
        within = min(max(rate, BREATHING_BAND.min_per_min), BREATHING_BAND.max_per_min)
        if self._age_s < FIRST_BREATHING_RATE_S or not abs(rate - within) <= _RANGE_MARGIN_PER_MIN:
            return Estimate(None)
        return Estimate(within, self._logit)


class BreathingEstimator:
    """Follows the breathing in one zone. It starts again when the chest is another's, or has been out of sight."""

    def __init__(self, new_model: Callable[[], BreathingModel], gate: Gate) -> None:
        self._new_model, self._gate = new_model, gate
        self._signal: _Signal | None = None
        self._seen_s, self._body, self._track = -math.inf, 0, 0
        self._matches_face = False
        """Whether the last chest is that of the face in view. A new track's may not have been measured yet."""
        self._is_hidden = False
        """Whether the chest has been seen since its face was. If not, both may be gone."""

    def add(self, t_s: float, face: FaceObservation | None, hidden: HiddenChest | None) -> None:
        """Take the zone's face in a new frame, or else its hidden chest, if either was measured."""
        if face:
            details, self._matches_face = face.details, self._matches_face and face.track == self._track
            if details and details.chest:
                self._track = face.track
                self._add(t_s, details.chest, face.track if details.body is None else details.body)
        elif hidden:
            self._add(t_s, hidden.positions, hidden.body)
        self._is_hidden = not face and bool(hidden or self._is_hidden)

    def decide(self, t_s: float, *, face_in_view: bool) -> tuple[Decision, Floats | None]:
        """Bring the signal up to `t_s`. Return the gate's decision, and `Report.breathing_wave`."""
        if self._signal is None or t_s - self._seen_s > _MAX_GAP_S:
            self._signal = None
            return Decision(), None
        estimate = self._signal.estimate()
        if not (self._matches_face if face_in_view else self._is_hidden):
            return Decision(), None
        return self._gate.decide([estimate]), self._signal.wave

    def restart(self) -> None:
        """Drop the signal so far."""
        self._signal = None

    def _add(self, t_s: float, positions: tuple[float, ...], body: int) -> None:
        if self._signal is None or t_s - self._seen_s > _MAX_GAP_S or body != self._body:
            self._signal = _Signal(self._new_model(), positions)
        self._signal.rows.append((t_s, *positions))
        self._seen_s, self._body, self._matches_face = t_s, body, True
