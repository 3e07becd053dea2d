"""Generated traces with a known pulse."""

import numpy as np
from scipy import signal

from pulsegate.core.observation import FaceDetails, FaceObservation

SKIN_RGB = np.array([170.0, 125.0, 105.0])
PULSE_RGB = np.array([0.0014, 0.003, 0.002])


def beat(phase):
    return np.cos(phase) + 0.3 * np.cos(2 * phase + 1)


def color_trace(bpm=72.0, *, duration_s=30.0, fps=30.0, noise=0.0004, strength=1.0, seed=0):
    """Return rows of t, r, g, b."""
    t_s = np.arange(round(duration_s * fps)) / fps
    pulse = strength * np.outer(beat(2 * np.pi * bpm / 60 * t_s), PULSE_RGB)
    return np.column_stack([t_s, SKIN_RGB * (1 - pulse + np.random.default_rng(seed).normal(0, noise, pulse.shape))])


def noise_trace(kind, *, duration_s=40, seed=0):
    """Return rows of t and one channel with no pulse in it."""
    white = np.random.default_rng(seed).normal(size=30 * duration_s)
    band = signal.butter(4, (0.7, 3), "bandpass", fs=30, output="sos")
    values = {"white": white, "drifting": white.cumsum(), "band-passed": signal.sosfiltfilt(band, white)}[kind]
    return np.column_stack([np.arange(len(white)) / 30, values])


def write_trace(path, rows):
    header = "t,r,g,b" if rows.shape[1] == 4 else "t,pulse"
    np.savetxt(path, rows, fmt="%.6f", delimiter=",", header=header, comments="")
    return path


def push_trace(monitor, rows):
    if rows.shape[1] == 2:
        return [reading for t_s, value in rows for reading in monitor.push_pulse(value, t_s=t_s)]
    return [reading for t_s, r, g, b in rows for reading in monitor.push_color(r=r, g=g, b=b, t_s=t_s)]


def living_pulse(t_s, bpm):
    """A pulse whose rate breathes by 3 %, as a heart's does."""
    return beat(2 * np.pi * bpm / 60 * (t_s + 0.03 / 1.3 * np.sin(1.3 * t_s) + 0.1 * np.sin(0.2 * t_s)))


def person(t_s, bpm=72, *, track=1, skin=SKIN_RGB, zone=None, bare=False):
    """Return a face as vision gives it, at 30 fps."""
    noise = np.random.default_rng(round(30 * t_s)).normal(0, 0.0004, 3)
    rgb = skin * (1 - living_pulse(t_s, bpm) * PULSE_RGB + noise)
    details = FaceDetails(x_px=0, y_px=0, face_px=130, brightness=rgb[1], clipped=0)
    return FaceObservation(tuple(rgb), 0 if bare else track, None if bare else details, zone)


def sawtooth(frames, period):
    """A codec's error: it grows from 0 to 1 through each group of frames."""
    return np.arange(frames) % period / period


def converted_from_25_fps(strength, seed):
    """A key frame every 12 frames, every other frame coarser, and then every fifth frame shown twice."""
    rng, t_s = np.random.default_rng(seed), np.arange(1250) / 25
    errors = np.outer(sawtooth(1250, 12), (0.5, 2, 1)) + np.outer(sawtooth(1250, 2), rng.normal(0, 3, 3))
    pulse = strength * np.outer(living_pulse(t_s, 80), PULSE_RGB)
    rgb = 0.4 * SKIN_RGB * (1 - pulse + 0.002 * errors + rng.normal(0, 0.0003, (1250, 3)))
    return np.column_stack([np.arange(1499) / 30, rgb[np.round(np.arange(1499) * 25 / 30).astype(int)]])


def locked_line(frames, seed, duration_s=60):
    """A codec's line on a dark face: in the colour of blood, with a period of that many frames, and no pulse."""
    rng, index = np.random.default_rng(seed), np.arange(30 * duration_s)
    size = np.exp(0.2 * np.interp(index, index[::20], rng.normal(size=len(index[::20]))))
    line = np.outer(size * np.cos(2 * np.pi * index / frames), PULSE_RGB)
    noise = signal.lfilter([1], [1, -0.7], rng.normal(0, 0.0007, (len(index), 3)), axis=0)
    return np.column_stack([index / 30, 0.3 * SKIN_RGB * (1 + line + noise)])


ENDINGS = [("white", 0.7), ("white", 0.1), ("band-passed", 1.5), ("drifting", 0.3)]


def ending_pulse(kind, size, seed):
    """Return rows of t and one channel, in which noise takes the place of a pulse of 72 bpm after 31 s."""
    t_s, noise = noise_trace(kind, duration_s=55, seed=seed).T
    return np.column_stack([t_s, np.where(t_s < 31, np.sin(2 * np.pi * 1.2 * t_s), size * (noise - noise[31 * 30]))])


def noise_after_gap(seed):
    """Return rows of t and one channel: 11 s of a pulse of 76 bpm, a gap of 0.7 s, and 12 s of noise of its size."""
    t_s, white = np.arange(23 * 30) / 30, np.random.default_rng(seed).normal(size=1290)
    noise = signal.sosfiltfilt(signal.butter(4, (0.7, 2.5), "bandpass", fs=30, output="sos"), white)[300:990]
    return np.column_stack(
        [t_s + 0.7 * (t_s >= 11), np.where(t_s < 11, living_pulse(t_s, 76), 0.74 * noise / noise.std())]
    )


def irregular_records(data):
    """Yield the rows of each irregular finger pulse, and a function that gives its ECG's mean rate up to a time."""
    for record in map(np.load, sorted((data / "contact" / "cinc2015").glob("*.npz"))):
        if record["group"] == "irregular":
            t_s, beats_s = np.arange(0, 290, 1 / 25), record["beats_s"]

            def true_bpm(t, beats_s=beats_s):
                return 60 / np.diff(beats_s[(beats_s > t - 10.5) & (beats_s <= t - 0.5)]).mean()

            yield np.column_stack([t_s, record["ppg"][(t_s * record["fs"]).round().astype(int)]]), true_bpm
