"""The scene model's inputs: how each signal of the scene moves with the pulse that the filter has found.

This is synchronous (lock-in) detection, with the filtered pulse's phase as the reference. Blood shows in all parts of
the skin, in its own colour, and nowhere else. Each number is of about unit size.
"""

import math
from functools import lru_cache

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.observation import FaceDetails
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.scene import LIGHT_CHANNELS, SCENE_CHANNELS
from pulsegate.inference.channels import unwrapped_phase
from pulsegate.inference.legacy.confidence.codec import CODEC_FEATURES, codec_features
from pulsegate.inference.legacy.confidence.steadiness import phase_locking
from pulsegate.inference.window import PulseWindow

MEASURES = (
    "in_phase",  # these four are shares of the skin's green at the rate
    "quadrature",
    "recent",  # in phase, over the last seconds
    "significant",  # the size of the share, if it stands out from the noise; else near 0
    "snr",  # at the rate, against the frequencies beside it
    "noise",  # the level at those frequencies
    "subharmonic",  # the SNR at a half or a third of the rate
    "line",  # the strongest rhythm at any rate, against the whole band
)
_OTHERS = (
    *("amplitude", "harmonic", "has_rate", "steadiness", "age", "by_color", "reliability"),
    *("other_amplitude", "other_coherence", "brightness", "clipped", "frame_rate"),
    *CODEC_FEATURES,
)
SCENE_FEATURES = (*(f"{name}_{measure}" for measure in MEASURES for name in SCENE_CHANNELS), *_OTHERS)
"""Each of `MEASURES` for all channels, and then what concerns the whole scene."""

WINDOW_S = 10.0
_RECENT_S = 3.5
_NEIGHBOURS_HZ = (-0.45, -0.35, -0.25, 0.25, 0.35, 0.45)  # beyond the window's main lobe
_LINE_BAND_HZ = (0.6, 3.5)
_SIGNIFICANT_SNR = 6.0  # noise alone passes it in about one window of 60
_FLOOR = 3e-6  # of any amplitude: a thousandth of an ordinary pulse
TYPICAL_AMPLITUDE = 2e-4
_SIGNED = len(LIGHT_CHANNELS)  # the channels after these have no meaningful sign
_CLIP = 4.0


def scene_features(
    scene: Floats,
    window: PulseWindow,
    other: Complexes | None,
    face: FaceDetails,
    clock: FrameClock,
    bpm: float | None,
    age_s: float,
) -> Floats:
    """Return `SCENE_FEATURES`. `scene` ends with `window`; `other` is the pulse that the other input gave, if any."""
    count, rate_hz = len(scene), window.rate_hz
    phase = unwrapped_phase(pulse := window.pulse[-count:])
    references = _weights(count, rate_hz) * np.exp(-1j * _ORDERS * phase)
    parts = references.real @ scene + 1j * (references.imag @ scene)
    power = parts.real**2 + parts.imag**2 + _FLOOR**2
    noise, shares = power[5:].mean(axis=0), parts[:2] * (parts[0, 0].conjugate() / power[0, 0])
    snr = power[0] / noise
    significant = 2 * np.abs(shares[0]) * snr**2 / (snr**2 + _SIGNIFICANT_SNR**2)
    shares = np.array([shares[0].real, np.abs(shares[0].imag), shares[1].real, significant])
    shares[:, _SIGNED:] = np.abs(shares[:, _SIGNED:])
    ratios = np.array([snr, noise / TYPICAL_AMPLITUDE**2, power[2:4].max(axis=0) / noise, _line(scene, rate_hz)])
    steadiness = -math.log(1.002 - phase_locking(phase, np.ones(count))[0]) / 1.5  # a lamp is steadier than a heart
    others = (
        *(math.log(power[0, 0] / TYPICAL_AMPLITUDE**2) / 3, math.log(power[4, 0] / power[0, 0]) / 3),
        *(bpm is not None, steadiness, min(age_s, 20) / 10, window.by_color),
        *(2 * window.reliability[-count:].mean(), *_agreement(pulse, other)),
        *(math.log((face.brightness + 2) / 100), 2 * face.clipped),
        *(math.log(min(clock.frame_rate_hz, 60) / 30), *codec_features(clock.cycles, bpm or 85)),
    )
    row = np.concatenate([np.arcsinh(4 * shares).ravel() / 1.5, np.log(ratios).ravel() / 3, others], dtype=np.float32)
    return row.clip(-_CLIP, _CLIP)


_ORDERS = np.array([1, 1, 1 / 2, 1 / 3, 2, *[1] * len(_NEIGHBOURS_HZ)])[:, None]  # multiples of the pulse's phase


@lru_cache(maxsize=4)
def _weights(count: int, rate_hz: float) -> Complexes:
    """Return a taper for each of `_ORDERS`: the whole window, its last seconds, three harmonics, and the neighbours."""
    t_s, recent = np.arange(count) / rate_hz, min(count, round(_RECENT_S * rate_hz))
    whole, last = (np.r_[np.zeros(count - length), np.hanning(length + 2)[1:-1] ** 0.5] for length in (count, recent))
    tapers = np.array(
        [whole, last, whole, whole, whole, *(whole * np.exp(2j * np.pi * hz * t_s) for hz in _NEIGHBOURS_HZ)]
    )
    return np.asarray(2 * tapers / np.abs(tapers).sum(axis=1, keepdims=True))


def _line(scene: Floats, rate_hz: float) -> Floats:
    """Return each channel's highest power in the pulse band, over its geometric mean there."""
    low, high = (round(hz * len(scene) / rate_hz) for hz in _LINE_BAND_HZ)
    spectrum = np.fft.rfft(scene * _weights(len(scene), rate_hz)[0].real[:, None], axis=0)[low:high]
    power = np.log(spectrum.real**2 + spectrum.imag**2 + _FLOOR**2)
    return np.asarray(np.exp(power.max(axis=0) - power.mean(axis=0)))


def _agreement(pulse: Complexes, other: Complexes | None) -> tuple[float, float]:
    """Return the amplitude of the other input's pulse, and its coherence with this one."""
    if other is None or len(other) < len(pulse):
        return -1.0, 0.0
    other = other[-len(pulse) :]
    energy = float(np.vdot(other, other).real)
    coherence = float(abs(np.vdot(other, pulse))) / math.sqrt(energy * float(np.vdot(pulse, pulse).real) + 1e-12)
    return 2 * math.sqrt(energy / len(pulse)), 2 * coherence
