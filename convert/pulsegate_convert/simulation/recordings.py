"""One simulated recording, frame by frame as a source gives it, with the truth beside it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import FaceObservation, Observation
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.camera import blood_color, color_trace, pulse_size, single_trace
from pulsegate_convert.simulation.codec import coded, locked_line
from pulsegate_convert.simulation.heart import Heartbeat, simulate_heart
from pulsegate_convert.simulation.noise import episodes, log_uniform, wander
from pulsegate_convert.simulation.photograph import photograph_trace

_FPS = (15, 20, 24, 25, 25, 25, 30, 30, 30, 30, 30, 30, 30, 60)
_TEST_WAVE_NOISE = 0.25  # of its amplitude, at most
_LINE_OVER_WHITE_NOISE = 4.0
_GAP_SHARE = 0.06
_FLAGGED_SHARE = 0.4  # most traces do not say which frames are key frames
_PRESENT = 0.2  # of its full strength; a pulse that has faded further counts as gone


@dataclass(frozen=True, kw_only=True)
class Mix:
    """The share of recordings that meet each hardship."""

    photograph: float = 0.06
    motionless: float = 0.1
    """A person as still as a photograph. Without them, a quiet scene would be a sign of no pulse."""
    no_pulse: float = 0.05
    """A restless scene, but no pulse in it."""
    vanishing: float = 0.12
    coded: float = 0.25
    line: float = 0.05
    """A nearly pure tone that is locked to the frame count, as a codec leaves on dark skin."""
    test_wave: float = 0.04
    """A synthetic wave with hardly any noise, often at a round rate. Users try the API with one."""
    resting: float = 0.06
    """A calm heart under nothing but a sensor's white noise, as an uncompressed camera sees a sleeper in dim light."""


@dataclass(frozen=True)
class SimulatedRecording:
    """Each array has a row for each frame."""

    t_s: Floats
    trace: Floats
    """Three columns of absorbance, or one on any scale."""
    key_frames: NDArray[np.bool_]
    phase: Floats
    """Unwrapped radians of the pulse's fundamental, as it lies in `trace`."""
    waveform: Floats
    present: Floats

    def observations(self) -> Iterator[Observation]:
        """Yield the frames as a bare trace."""
        values = self.trace if self.trace.shape[1] == 1 else np.exp(-self.trace)
        for t_s, row, key_frame in zip(self.t_s.tolist(), values.tolist(), self.key_frames.tolist(), strict=True):
            yield Observation(t_s, (FaceObservation(row),), None, key_frame)

    def frames(self, chosen: NDArray[np.int64]) -> "SimulatedRecording":
        """Return the recording with only the `chosen` frames."""
        return SimulatedRecording(**{name: values[chosen] for name, values in vars(self).items()})

    def at_other_frame_rate(self) -> "SimulatedRecording":
        """Return it at 25 or 30 fps, with frames repeated or dropped. The flags of the key frames are lost."""
        t_s = np.arange(0, self.t_s[-1], 1 / (25 if np.isclose(self.t_s[1], 1 / 30) else 30))
        shown = np.floor(t_s / self.t_s[1] + 0.499).astype(np.int64)
        return replace(self.frames(shown), t_s=t_s, key_frames=np.zeros(len(t_s), bool))


def simulate_recording(
    rng: np.random.Generator, library: BeatLibrary, *, duration_s: float, color: bool, mix: Mix
) -> SimulatedRecording:
    """Draw a recording of a little more than `duration_s`."""
    fps = rng.choice(_FPS)
    t_s = np.arange(2 * next_fast_len(round((duration_s + 0.5) * fps / 2) + 1, real=True)) / fps
    if rng.random() < mix.test_wave:
        return _test_wave(rng, t_s, color=color)
    if rng.random() < mix.resting:
        return _resting(rng, t_s, color=color)
    heart, size = _heart(rng, t_s, library), pulse_size(rng) if color else 1.0
    through_codec = rng.random() < mix.coded
    # Tools disagree on the sign. The truth follows the input, because noise hides which way up a pulse is.
    sign = -1 if rng.random() < (0.1 if color else 0.4) else 1
    if rng.random() < mix.photograph:
        strength = np.zeros_like(t_s)
        trace = photograph_trace(rng, t_s, color=color) * size * log_uniform(rng, 0.02, 1)
    elif rng.random() < mix.motionless:
        strength = _strength(rng, t_s, mix)
        trace = np.outer(sign * heart.in_face * strength, blood_color(rng) if color else 1)
        trace = (trace + photograph_trace(rng, t_s, color=color) * log_uniform(rng, 0.02, 1)) * size
        trace += _in_place_of_the_pulse(rng, t_s, strength, color=color) * size
    else:
        strength = _strength(rng, t_s, mix)
        # A still sitter: the scene is quieter than usual, so that a codec's errors are what hides the pulse.
        calm = log_uniform(rng, 1, 8) if rng.random() < (0.6 if through_codec else 0.12) else 1.0
        pulse = sign * heart.in_face * strength * calm
        trace = color_trace(rng, t_s, pulse, size / calm) if color else single_trace(rng, t_s, pulse) / calm
        trace += _in_place_of_the_pulse(rng, t_s, strength, color=color) * size
    present = (strength > _PRESENT).astype(float)
    phase = heart.phase + (np.pi if sign < 0 else 0)
    recording = SimulatedRecording(
        t_s, trace, np.zeros(len(t_s), bool), phase, sign * heart.waveform * present, present
    )
    recording = _through_codecs(rng, recording, size) if through_codec else recording
    if rng.random() < mix.line:
        white = np.median(np.abs(np.diff(recording.trace, 2, axis=0))) / 1.65  # the deviation of its white noise
        line = locked_line(rng, recording.t_s, recording.trace.shape[1])
        line *= max(size * log_uniform(rng, 0.5, 8), _LINE_OVER_WHITE_NOISE * white)
        recording = replace(recording, trace=recording.trace + line)
    if rng.random() < 0.05:  # dropped frames
        kept = rng.random(len(recording.t_s)) > log_uniform(rng, 0.01, 0.2)
        kept[[0, -1]] = True
        recording = recording.frames(np.flatnonzero(kept))
    return _with_gap(rng, recording) if rng.random() < _GAP_SHARE else recording


def _in_place_of_the_pulse(rng: np.random.Generator, t_s: Floats, strength: Floats, *, color: bool) -> Floats:
    """Return the noise that often appears as a pulse vanishes, as when a tracker slides off the face."""
    if not (strength.any() and rng.random() < 0.6):
        return np.zeros((len(t_s), 1))
    return photograph_trace(rng, t_s, color=color) * (1 - strength[:, None]) * log_uniform(rng, 0.1, 2)


def _with_gap(rng: np.random.Generator, recording: SimulatedRecording) -> SimulatedRecording:
    """Leave the trace flat for some seconds, as a tracker does that holds its last value while the face is hidden."""
    start_s = rng.uniform(0.1, 0.7) * recording.t_s[-1]
    first, last = np.searchsorted(recording.t_s, (start_s, start_s + rng.uniform(0.5, 5)))
    last, trace = min(last, len(recording.t_s) - 1), recording.trace.copy()
    trace[last:] += trace[first - 1] - trace[last]
    return replace(recording, trace=trace).frames(np.r_[:first, last : len(trace)])


def _test_wave(rng: np.random.Generator, t_s: Floats, *, color: bool) -> SimulatedRecording:
    bpm = rng.choice([6 * rng.integers(7, 33), 10 * rng.integers(5, 20), 30 * rng.integers(2, 7), 72])
    noise = _TEST_WAVE_NOISE * rng.random() ** 2 * (rng.random() < 0.8)
    return _plain(rng, t_s, np.full_like(t_s, bpm), noise, color=color)


def _resting(rng: np.random.Generator, t_s: Floats, *, color: bool) -> SimulatedRecording:
    breath = np.sin(2 * np.pi * (rng.uniform(0.15, 0.35) * t_s + rng.random()))
    drift = log_uniform(rng, 0.6, 4) * wander(rng, t_s, rng.uniform(5, 20))
    bpm = log_uniform(rng, 44, 185) + rng.uniform(0.5, 4) * breath + drift
    return _plain(rng, t_s, bpm, log_uniform(rng, 0.15, 2.5 if color else 1.2), color=color)


def _plain(rng: np.random.Generator, t_s: Floats, bpm: Floats, noise: float, *, color: bool) -> SimulatedRecording:
    """Return a wave of constant size with one overtone at most, under white noise."""
    phase = 2 * np.pi * (np.cumsum(bpm) * t_s[1] / 60 + rng.random())
    second = rng.choice([0, *rng.uniform(0, 0.5, 2)]) * (bpm[0] / 30 < 0.45 / t_s[1])  # no harmonic may alias
    wave = np.cos(phase) + second * np.cos(2 * phase + rng.uniform(0, 2 * np.pi))
    trace = np.outer(wave, blood_color(rng) if color else 1)
    trace = (trace + rng.normal(0, noise, trace.shape)) * (pulse_size(rng) if color else 1.0)
    return SimulatedRecording(t_s, trace, np.zeros(len(t_s), bool), phase, wave, np.ones(len(t_s)))


def _heart(rng: np.random.Generator, t_s: Floats, library: BeatLibrary) -> Heartbeat:
    """One heart or, now and then, a leap to another rate and shape."""
    first = simulate_heart(rng, t_s, library)
    if rng.random() > 0.04:
        return first
    second, at = simulate_heart(rng, t_s, library), rng.integers(len(t_s) // 5, len(t_s))
    turns = 2 * np.pi * np.round((first.phase[at] - second.phase[at]) / (2 * np.pi))
    second = replace(second, phase=second.phase + turns)
    return Heartbeat(**{name: np.r_[values[:at], getattr(second, name)[at:]] for name, values in vars(first).items()})


def _strength(rng: np.random.Generator, t_s: Floats, mix: Mix) -> Floats:
    """How much of the pulse there is: all, none, or a pulse that stops, fades, starts late or pauses."""
    draw = rng.random()
    if draw >= mix.no_pulse + mix.vanishing:
        return np.ones_like(t_s)
    if draw < mix.no_pulse:
        return np.zeros_like(t_s)
    if rng.random() < 0.1:
        return 1 - episodes(rng, t_s, 20.0)
    fading = np.clip(0.5 - (t_s - rng.uniform(0.2, 0.9) * t_s[-1]) / log_uniform(rng, 0.02, 8), 0, 1)
    return np.asarray(fading if rng.random() < 0.8 else 1 - fading)


def _through_codecs(rng: np.random.Generator, recording: SimulatedRecording, size: float) -> SimulatedRecording:
    """One codec; then perhaps a change of frame rate, and perhaps another. On dark skin they outweigh the pulse."""
    size *= log_uniform(rng, 0.2, 5)
    trace, key_frames = coded(rng, recording.trace, size)
    recording = replace(recording, trace=trace, key_frames=key_frames)
    if rng.random() < 0.3:
        recording = recording.at_other_frame_rate()
    if rng.random() < 0.3:
        trace, key_frames = coded(rng, recording.trace, size * log_uniform(rng, 0.2, 1))
        recording = replace(recording, trace=trace, key_frames=key_frames)
    return replace(recording, key_frames=recording.key_frames & (rng.random() < _FLAGGED_SHARE))
