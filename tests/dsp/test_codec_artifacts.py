import numpy as np
import pytest
from scipy import signal

from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from tests.support.traces import beat, living_pulse, sawtooth

FPS = 30
T_S = np.arange(40 * FPS) / FPS
NOISE = np.random.default_rng(0).normal(0, 0.1, (len(T_S), 4))
NO_KEY_FRAMES = np.zeros(len(T_S), bool)


def cleaned(rows, key_frames=NO_KEY_FRAMES):
    artifacts, seconds = CodecArtifactFilter(), np.split(np.arange(len(T_S)), 40)
    rows = np.concatenate([artifacts.clean(T_S[s], rows[s], key_frames[s]) for s in seconds])
    return rows, artifacts.clock.cycles


def in_band(values):
    band = signal.butter(3, (0.65, 3.4), "bandpass", fs=FPS, output="sos")
    return signal.sosfiltfilt(band, values, axis=0)[15 * FPS : -FPS].std()


def periods(cycles):
    return [FPS / cycle.frequency_hz for cycle in cycles]


@pytest.mark.parametrize("period", [9, 12, 14.4, 15, 30, 60])
def test_a_cycle_goes_and_the_pulse_under_it_stays(period):
    pulse, cycle = 0.3 * living_pulse(T_S, 77)[:, None] + NOISE[:, :1], 4 * sawtooth(len(T_S), period)[:, None]
    rows, cycles = cleaned(pulse + cycle)
    assert periods(cycles)[0] == pytest.approx(72 if period == 14.4 else period)  # in whole frames, it repeats so
    assert in_band(rows - pulse) < 0.15 * in_band(cycle)
    assert cycles[0].rivals_pulse(200)


def test_two_cycles_go_at_once_in_colours_of_their_own():
    both = np.outer(sawtooth(len(T_S), 12), (3, 2, -1)) + np.outer(sawtooth(len(T_S), 14.4), (-2, 1, 3))
    rows, _ = cleaned(both + NOISE[:, :3])
    assert in_band(rows - NOISE[:, :3]) < 0.15 * in_band(both)


def test_key_frames_that_the_source_tells_need_not_come_evenly():
    lengths = np.random.default_rng(0).choice([20, 20, 20, 13, 17], 100)
    places = np.concatenate([np.arange(length) for length in lengths])[: len(T_S)]
    cycle = 3 * np.exp(-places / 3)[:, None]
    told, blind = (cleaned(cycle + NOISE[:, :1], flags)[0] - NOISE[:, :1] for flags in (places == 0, NO_KEY_FRAMES))
    assert in_band(told) < 0.15 * in_band(cycle) < in_band(blind)


def test_the_background_shows_a_cycle_that_the_skin_s_noise_hides():
    rows = NOISE * (10, 10, 10, 0.1) + 0.2 * sawtooth(len(T_S), 15)[:, None]
    assert periods(cleaned(rows)[1]) == [pytest.approx(15)]
    assert cleaned(rows[:, :3])[1] == ()


@pytest.mark.parametrize("bpm", [60, 120])
@pytest.mark.parametrize("told", [False, True])
def test_a_steady_heart_at_a_cycle_s_frequency_is_left_alone(bpm, told):
    phase = 2 * np.pi * bpm / 60 * T_S
    heart = (beat(phase) + sum(0.3 / order**2 * np.cos(order * phase) for order in range(3, 8)))[:, None]
    rows, cycles = cleaned(heart + 0.1 * NOISE[:, :1], (np.arange(len(T_S)) % (FPS * 60 // bpm) == 0) & told)
    assert in_band(rows - heart) < 0.02 * in_band(heart)
    assert not any(cycle.rivals_pulse(bpm + 1) for cycle in cycles)


def test_a_signal_without_cycles_passes_unchanged():
    rows = living_pulse(T_S, 72)[:, None] + NOISE[:, :3]
    assert cleaned(rows)[0] == pytest.approx(rows)


@pytest.mark.parametrize("columns", [1, 3])
def test_a_signal_that_stands_still_stays_finite(columns):
    assert (cleaned(np.ones((len(T_S), columns)), np.arange(len(T_S)) % 15 == 0)[0] == 1).all()
