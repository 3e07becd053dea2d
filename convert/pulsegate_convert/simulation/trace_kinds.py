"""The kinds of simulated trace that the posterior learns from. They are harder than the filter's, and longer."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from pulsegate.core.bands import PULSE_BAND
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.camera import band_passed
from pulsegate_convert.simulation.noise import activity, colored, log_uniform
from pulsegate_convert.simulation.recordings import Mix, SimulatedRecording, simulate_recording

_IRREGULAR_SHARE = 0.1
_CONVERTED_SHARE = 0.12  # a codec's line is then no longer locked to the frame count
_JITTER_SHARE = 0.07
_NARROW_DRAWS = 5


@dataclass(frozen=True)
class TraceKind:
    """How one kind of trace is drawn."""

    mix: Mix
    color_share: float
    durations_s: tuple[int, ...]
    """One of these is drawn. A long trace teaches that a minute of refusals counts against the next second."""
    draws: int = 1
    """Noise seldom looks like a pulse, so the most rhythmic of this many is kept (hard negative mining)."""


_PEOPLE = Mix(photograph=0.03, no_pulse=0.03, vanishing=0.12, coded=0.27, line=0.06, test_wave=0.05, resting=0.15)
_NOISE = Mix(photograph=1, coded=0, line=0, test_wave=0, resting=0)
_NO_PULSE = replace(_NOISE, photograph=0, no_pulse=1, vanishing=0, motionless=0, coded=0.4)
_ENDINGS = Mix(photograph=0, motionless=0.7, no_pulse=0, vanishing=1, coded=0, line=0, test_wave=0, resting=0)
_CODED, _LINE = replace(_NOISE, coded=1, line=0.2), replace(_NOISE, line=1, coded=0.3)
_STARTS_S = (10, 12, 16)  # most false rates come in a signal's first seconds, so those get examples of their own
TRACE_KINDS = {
    "people": (0.23, TraceKind(_PEOPLE, 0.5, (16, 24, 24, 32, 48, 96))),
    "noise": (0.07, TraceKind(_NOISE, 0.15, (12, 16, 24, 32, 72), draws=3)),
    "restless, without a pulse": (0.03, TraceKind(_NO_PULSE, 0.7, (16, 32, 72, 120), draws=2)),
    "a codec's artifacts": (0.025, TraceKind(_CODED, 0.7, (24, 48, 96), draws=2)),
    "a codec's line": (0.02, TraceKind(_LINE, 0.75, (24, 48, 72, 180))),
    "endings": (0.035, TraceKind(_ENDINGS, 0.3, (24, 32, 40))),
    "starts of lines": (0.11, TraceKind(replace(_LINE, coded=0.1), 0.8, (*_STARTS_S, 24))),
    "starts of artifacts": (0.07, TraceKind(replace(_CODED, line=0), 0.85, _STARTS_S, draws=3)),
    "starts of pulses": (0.11, TraceKind(replace(_PEOPLE, vanishing=0, test_wave=0.2, resting=0.3), 0.6, _STARTS_S)),
}
"""Each with its share of the traces. The rest are `narrow_noise`."""


def draw_trace(rng: np.random.Generator, library: BeatLibrary, kind: TraceKind) -> SimulatedRecording:
    """Draw a trace of that kind."""
    if rng.random() < _IRREGULAR_SHARE:
        library = replace(library, rhythms=(np.exp(rng.normal(0, rng.uniform(0.08, 0.28), 300)),))
    duration_s, color = float(rng.choice(kind.durations_s)), rng.random() < kind.color_share
    drawn = [
        simulate_recording(rng, library, duration_s=duration_s, color=color, mix=kind.mix) for _ in range(kind.draws)
    ]
    trace = max(drawn, key=_rhythmicity) if kind.draws > 1 else drawn[0]
    trace = _with_jitter(rng, trace) if rng.random() < _JITTER_SHARE else trace
    converted = rng.random() < _CONVERTED_SHARE and np.ptp(np.diff(trace.t_s)) < 1e-6
    return trace.at_other_frame_rate() if converted else trace


def _with_jitter(rng: np.random.Generator, recording: SimulatedRecording) -> SimulatedRecording:
    """Add the spikes of a small region that slips onto hair or shadow in single frames. They can dwarf a pulse."""
    t_s, trace = recording.t_s, recording.trace
    size, limit = log_uniform(rng, 5e-4, 0.25), 1 if trace.shape[1] == 3 else 100 * np.diff(trace.T).std()
    for _ in range(3):
        spikes = rng.lognormal(0, rng.uniform(0.3, 1.3), len(t_s)) + rng.random() ** 2 * colored(rng, t_s, 2)
        direction = rng.choice([-limit, limit]) * rng.normal(1, log_uniform(rng, 0.03, 0.5), trace.shape[1])
        trace = trace + np.outer(np.tanh(size * rng.random() * spikes * activity(rng, t_s)), direction)
    return replace(recording, trace=trace)


def narrow_noise(rng: np.random.Generator) -> SimulatedRecording:
    """Draw the start of one channel of noise after another tool's band-pass, which is the kind most like a pulse."""
    fps = rng.choice((15, 25, 30, 30))
    t_s = np.arange(fps * rng.choice(_STARTS_S)) / fps
    traces = band_passed(rng, t_s, rng.standard_normal((_NARROW_DRAWS, len(t_s))))
    none = np.zeros(len(t_s))
    return max(
        (SimulatedRecording(t_s, each[:, None], none > 0, none, none, none) for each in traces), key=_rhythmicity
    )


def _rhythmicity(recording: SimulatedRecording) -> float:
    """Return by how much the best spectral line of any 8 s stands out from its surroundings."""
    trace, fps = recording.trace, round(1 / np.median(np.diff(recording.t_s)))
    signal = np.diff(trace[:, 0] if trace.shape[1] == 1 else trace @ (-0.5, 1, -0.5))
    length = min(8 * fps, len(signal))
    windows = sliding_window_view(signal, length)[::fps] * np.hanning(length)
    power, bpm = np.abs(np.fft.rfft(windows)) ** 2, 60 * np.fft.rfftfreq(length, 1 / fps)
    in_band = (bpm >= PULSE_BAND.min_per_min) & (bpm <= PULSE_BAND.max_per_min)
    return float((power / (uniform_filter1d(power, 13) + 0.02 * power.max() + 1e-30))[:, in_band].max())
