"""The files that sensors write, each as a reference and, if it holds a wave, as a recording."""

import json

import numpy as np
import pytest

from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.files import written
from tests.support.recordings import measure
from tests.support.sensors import (
    SECONDS,
    START_S,
    assert_true_rates,
    bpm,
    ecg,
    intervals,
    pulse,
    reference,
    stamps,
    text,
)
from tests.support.sensors import times as every
from tests.support.sensors import whole as n

T1, T30, T64, T128 = (every(rate_hz) for rate_hz in (1, 30, 64, 128))
BEATS_S, RR_S = intervals()
NOISE = np.random.default_rng(1).normal(size=len(T128))


def held(t_s):
    return n(bpm(np.floor(t_s)))


def sideways(*rows, delimiter="   "):
    return "".join(delimiter + delimiter.join(f"{value:.7e}" for value in row) + "\n" for row in rows)


def clock(form):
    return lambda time: time.strftime(form)


def pairs(values):
    return zip(values[::2], values[1::2], strict=False)


def polar_ppi(blocked=False):
    """The beats come every 5 s, and each is stamped as it arrives."""
    batches_s = 5 * np.ceil(BEATS_S / 5)
    arrivals = stamps(batches_s + 0.003 * (np.arange(len(BEATS_S)) - np.searchsorted(batches_s, batches_s)))
    header = "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;contact;hr [bpm]"
    return text(header, arrivals, n(1000 * RR_S * (1 + 0.25 * blocked)), 10, 1.0 * blocked, 1, 0, delimiter=";")


def watch_ecg(rate):
    values = [f"{value:.3f}".replace(".", ",") for value in 900 * ecg(T128)]
    return text(f"Softwareversion,1.90\n{rate}\n\n\nAbleitung,Ableitung I\nEinheit,\u00b5V\n", values)


def numbered_tags():
    def tags(values):
        return "".join(f"<value{index}>{value}</value{index}>" for index, value in enumerate(values))

    rows = zip(range(len(T64)), held(T64), n(40 + 50 * pulse(T64)), strict=True)
    return f'<?xml version="1.0"?>\n<cereal>{tags(map(tags, rows))}</cereal>'


POINTS = list(zip(stamps(T1), n(bpm(T1)).tolist(), strict=True))
TRACK = "".join(
    f"<Trackpoint><Time>{t}Z</Time><Cadence>80</Cadence><HeartRateBpm><Value>{rate}</Value></HeartRateBpm></Trackpoint>"
    for t, rate in POINTS
)
PACKAGES = [
    {"Timestamp": round((START_S + t) * 1e9), "Value": {"o2saturation": 97, "pulseRate": int(rate), "waveform": wave}}
    for t, rate, wave in zip(T64.tolist(), held(T64), n(80 * pulse(T64)).tolist(), strict=True)
]

PACKETS = [n(1000 * RR_S[np.floor(BEATS_S) == t]).astype(str) for t in T1]  # a strap sends its beats once a second
HRM = "[Params]\nDate=20260301\nStartTime=9:00:00.0\nInterval={}\n\n[Summary-123]\n60\t0\n180\t0\n\n[HRData]"


def polar_ppg(first_ns):
    header = "Phone timestamp;sensor timestamp [ns];channel 0;ambient"
    return text(header, stamps(T64), first_ns + n(1e9 * T64), n(3e5 + 999 * pulse(T64)), -644, "", delimiter=";")


def series(values):
    return [{"dateTime": t, "value": value} for t, value in zip(stamps(T1), values, strict=True)]


# Each has its text, what must be said of it, and any hints.
WAVES = {
    "one column": (text("", n(500 + 300 * pulse(T64))), "column 1 as a pulse", {"rate_hz": 64}),
    "one column in the range of rates": (text("", n(40 + 50 * pulse(T64))), "as a pulse", {"rate_hz": 64}),
    "time and value": (text("", n(1000 * T64), n(500 + 300 * pulse(T64))), "column 1 taken as milli", {}),
    "gtdump.xmp": (text("", n(1000 * T64), held(T64), 98, n(30 + 60 * pulse(T64))), "UBFC", {}),
    "ground_truth.txt": (sideways(pulse(T30), held(T30), T30 + 23.575), "UBFC", {}),
    "Empatica BVP": (text(f"{START_S:.2f}\n64.000000", 90 * pulse(T64) - 30), "Empatica", {}),
    "a wave called hr": (text("timer,hr", 1000 * T128, n(500 + 300 * pulse(T128))), "'hr' as a pulse", {}),
    "a small wave called hr": (text("time,hr", n(1000 * T30), n(40 + 50 * pulse(T30))), "'hr' as a pulse", {}),
    "a rate called pulse": (text("t,Pulse,SpO2,Wave", T64, held(T64), 97, n(90 * pulse(T64))), "'Wave'", {}),
    "ECG beside it": (text("Time [s], RESP, II, PLETH", T128, np.sin(T128), ecg(T128), pulse(T128)), "'PLETH'", {}),
    "numbered channels": (
        text("Phone timestamp;channel 0;channel 1;ambient", stamps(T128), NOISE, pulse(T128), 1, delimiter=";"),
        "'channel 1'",
        {},
    ),
    "long names over units": (
        text("S_9_Timestamp_Unix_CAL\tS_9_PPG_A13_CAL\nms\tmV", 1000 * (START_S + T64), pulse(T64), delimiter="\t"),
        "in milliseconds",
        {},
    ),
    "a rate in the metadata": (text("# Sampling Rate (Hz):= 64.00\n# Labels:= PPG", pulse(T64)), "file states", {}),
    "whole seconds": (text("time,ppg", stamps(T64, clock("%H:%M:%S")), pulse(T64)), "shared stamps", {}),
    "a slow tick": (text("datetime,hr", stamps(np.floor(T128 * 40) / 40), 500 + 99 * pulse(T128)), "shared", {}),
    "packets": (text("t,ppg", np.floor(2 * T64) / 2 + T64 % 0.5 / 100, pulse(T64)), "shared stamps", {}),
    "named by flags": (
        text("a,b,c", n(T64 * 1e6), np.sin(9 * T64), pulse(T64)),
        "'c'",
        {"column": "3", "time_column": "A", "time_unit_s": 1e-6},
    ),
    "Polar's clock, from 2000": (polar_ppg(704 * 10**15), "'channel 0'", {}),
    "Arduino's serial monitor": (text("", stamps(T64, clock("%T.%f")), pulse(T64), delimiter=" -> "), "hh:mm:ss", {}),
    "minutes": (text("min,CH1", [f"{t / 60:.7f}" for t in T64], pulse(T64)), "in minutes", {}),
    "times under an unknown name": (text("Aika,ppg", T64, pulse(T64)), "'Aika' taken as seconds", {}),
    "a list in each cell": (
        text("t,ppg", T1, [f'"{second.tolist()}"' for second in n(500 * pulse(T30)).reshape(-1, 30)]),
        "shared stamps",
        {},
    ),
    "PURE": (json.dumps({"/FullPackage": PACKAGES, "/Image": [{"Timestamp": 1}] * 9999}), "Value.waveform", {}),
}
OTHERS = {
    "rates in milliseconds": (text("time,bpm", n(1000 * T1), n(bpm(T1))), "taken as milliseconds", {}),
    "a rate for each frame": (text("time,bpm", n(1000 * T30), bpm(T30)), "taken as milliseconds", {}),
    "frames with no time": (text("ppg,ekg,spo2", pulse(T30), ecg(T30), 97), "the frames", {}),
    "a column for each frame": ("ppg" + sideways(pulse(T30), delimiter=","), "the frames", {}),
    "seconds with no time": (text("HR", n(bpm(T1))), "the seconds", {}),
    "Empatica HR": (text(f"{START_S:.6f}\n1.000000", bpm(T1)), "Empatica", {}),
    "Empatica IBI": (text(f"{START_S:.6f}, IBI", BEATS_S, RR_S), "intervals in seconds", {}),
    "an ECG": (text("t,value", T128, ecg(T128)), "as an ECG", {}),
    "a wave of noise beside rates": (text("t,ppg,hr", T128, NOISE, bpm(T128)), "'hr' as rates", {}),
    "a list of intervals": (text("", n(1000 * RR_S)), "intervals in milliseconds", {}),
    "a line of intervals": (" ".join(map(str, n(1000 * RR_S))), "intervals in milliseconds", {}),
    "stamped intervals": (
        text("Phone timestamp;RR-interval [ms]", stamps(np.floor(BEATS_S)), n(1000 * RR_S), delimiter=";"),
        "intervals in milliseconds",
        {},
    ),
    "packets of intervals": (text("time,rr", stamps(T1), list(map("|".join, PACKETS))), "intervals", {}),
    "packets past the header": (
        text("time,hr,rr", stamps(T1), n(bpm(T1)), list(map(",".join, PACKETS))),
        "intervals",
        {},
    ),
    "an interval that is held": (text("t,IBI", T30, RR_S[np.searchsorted(BEATS_S, T30).clip(1) - 1]), "intervals", {}),
    "Bluetooth's ticks": (text("t,rr", BEATS_S, n(1024 * RR_S)), "1/1024 s", {}),
    "Polar's .hrm of beats": (text(HRM.format(238), n(1000 * RR_S)), "Polar's layout", {}),
    "Polar's .hrm of rates": (text(HRM.format(1), n(bpm(T1)), 250, delimiter="\t"), "Polar's layout", {}),
    "Polar Flow's beats": (text("duration,offline", n(1000 * RR_S), "false"), "intervals", {}),
    "Polar's JSON": (
        json.dumps({"altitude": series([70] * 60), "heartRate": series(n(bpm(T1)).tolist())}),
        "heartRate.value",
        {},
    ),
    "a row for each signal": (
        text("time,type,value", T1.repeat(2), ["spo2", "heart_rate"] * 60, np.c_[97 + 0 * T1, bpm(T1)].ravel()),
        "'heart_rate'",
        {},
    ),
    "dates with no colons": (text("time,hr", stamps(T1 + 30, clock("%Y%m%d%H%M%S")), n(bpm(T1))), "as dates", {}),
    "a few frames lost": (text("ppg", pulse(T30[:-6])), "the frames", {}),
    "Polar Flow": (
        text(
            "Name,Sport,Date,Start time,Average heart rate (bpm)\nX,OTHER,01-03-2026,10:00:00,83\n"
            "Observation rate,Time,HR (bpm),Speed (km/h),Cadence,",
            *("", [f"00:00:{t:02.0f}" for t in T1], n(bpm(T1)), 9.5, 85, ""),
        ),
        "'HR (bpm)'",
        {},
    ),
    "a ring oximeter": (
        text("Time,SpO2(%),Pulse Rate(bpm),", stamps(T1, clock('"%I:%M:%S%p %b %d, %Y"')), 97, n(bpm(T1)), ""),
        "as dates",
        {},
    ),
    "intervals in batches": (polar_ppi(), "'PP-interval [ms]' as beat intervals", {}),
    "FIT's padded lists": (
        text("time", [f'"({first:.3f}, {second:.3f}, None, None, None)"' for first, second in pairs(RR_S)]),
        "FIT's hrv",
        {},
    ),
    **{
        key: (watch_ecg(f"{key},128 {unit}"), "as an ECG; time by the sample rate that the file states", {})
        for key, unit in {"Messrate": "Hertz", "Frecuencia de muestreo": "hercios", "Tiheys": "hertz"}.items()
    },
    "numbered tags": (numbered_tags(), "column 3 as a pulse wave", {"rate_hz": 64}),
    "newest first": (text("date,HR", stamps(T1)[::-1], n(bpm(T1))[::-1]), "as dates", {}),
    "TCX": (f'<?xml version="1.0"?>\n<A xmlns="x"><Lap><Track>{TRACK}</Track></Lap></A>', "HeartRateBpm", {}),
    "Fitbit": (json.dumps([{"dateTime": t, "value": {"bpm": v, "confidence": 3}} for t, v in POINTS]), "value.bpm", {}),
}
REFUSED = {
    "no time column.*--reference-sample-rate.*64": text("", n(500 + 300 * pulse(T64))),
    "no time column; give the rate of the rows with --reference-sample-rate$": text("", n(99 * pulse(T128[:4500]))),
    "rises by 1 a row.*--reference-time-unit": text("time,ppg", np.arange(len(T64)), n(40 + 50 * pulse(T64))),
    "seconds or milliseconds.*--reference-time-unit": text("time,hr", 40 * np.arange(200), 70),
    "values near 500.*no heart's": text("t,hr", T1, 500),
    "both column 'HR left' and column 'HR right'": text("t,HR left,HR right", T1, n(bpm(T1)), 70),
    "no usable columns.*'Cadence'": text("t,Cadence,SpO2,Level", T1, 85, 97, 70),
    "no heart's beat shows": text("t,ppg", T128, NOISE),
    "starts again": text("t,hr", T1 % 30, n(bpm(T1))),
    "none is the heart's": text("t,type,value", T1, ["spo2", "cadence"] * 30, 97),
    "no Interval": text(HRM.format(0), n(bpm(T1))),
    "damaged JSON": '[{"time": 1, "bpm": 7',
    "FIT file.*TCX": "\x0e\x10\0\0\0\0\0\0.FIT\0\0",
}


def sensor_file(tmp_path, content):
    return written(tmp_path / "sensor.csv", content)


@pytest.mark.parametrize("form", WAVES | OTHERS)
def test_a_reference_gives_the_true_rates_and_says_how_it_was_read(tmp_path, form):
    content, said, hints = (WAVES | OTHERS)[form]
    found = reference(sensor_file(tmp_path, content), **hints)
    assert_true_rates(found)
    assert said in found.descriptions[0]
    assert not found.warnings


@pytest.mark.parametrize("form", WAVES)
def test_a_wave_is_a_recording_too(tmp_path, form):
    content, said, hints = WAVES[form]
    source = TraceFile(sensor_file(tmp_path, content), Hints(**hints))
    t_s, values = np.array([(sample.t_s, *sample.faces[0].signal) for sample in source]).T
    assert np.corrcoef(values, pulse(t_s - t_s[0]))[0, 1] > 0.97
    assert said in source.description
    assert source.description.endswith(("Hz over 60.0 s", "Hz over 59.9 s"))


@pytest.mark.parametrize("form", ["rates in milliseconds", "Empatica IBI", "an ECG", "a list of intervals", "TCX"])
def test_a_file_without_a_pulse_wave_is_no_recording(tmp_path, form):
    with pytest.raises(InputError, match=r"not a pulse wave.*--reference"):
        list(TraceFile(sensor_file(tmp_path, OTHERS[form][0])))


@pytest.mark.parametrize("values", [ecg(T128), held(T128)], ids=["spiky", "held"])
def test_the_documented_form_is_always_a_recording(tmp_path, values):
    assert len(list(TraceFile(sensor_file(tmp_path, text("t,pulse", T128, values))))) == len(T128)


def test_a_hobby_sensor_s_spikes_are_rounded_and_give_its_rate(tmp_path):
    t_s = T128[T128 < 25]
    source = TraceFile(sensor_file(tmp_path, text("timer,hr", 1000 * t_s, 512 + 999 * np.gradient(pulse(0.75 * t_s)))))
    rates = np.array([reading.bpm for reading in measure(source)[14:24]], dtype=float)
    assert "spikes rounded" in source.description
    assert rates == pytest.approx(0.75 * bpm(0.75 * np.arange(15, 25) + 1), abs=3)


@pytest.mark.parametrize("cause", REFUSED)
def test_a_reference_in_doubt_is_refused_with_the_cause_and_the_flag(tmp_path, cause):
    with pytest.raises(InputError, match=rf"sensor\.csv.*{cause}"):
        reference(sensor_file(tmp_path, REFUSED[cause]))


def test_a_rate_that_no_heart_has_is_never_scored(tmp_path):
    found = reference(sensor_file(tmp_path, text("t,hr", T1, np.where((T1 >= 20) & (T1 < 30), 511, 70))))
    assert np.flatnonzero(np.isnan(found.bpm[:-1])).tolist() == list(range(19, 29))
    assert "10 of its rates" in found.warnings[0]


def test_seconds_in_which_the_sensor_shook_are_not_scored(tmp_path):
    shaken = np.where(T128 < 30, np.convolve(NOISE, np.ones(16), "same"), pulse(T128))
    found = reference(sensor_file(tmp_path, text("t,ppg", T128, shaken)))
    assert np.isnan(found.bpm[:30]).all()
    assert_true_rates(found, first_s=42)
    assert "no steady beat shows in it for 2" in found.warnings[0]


def test_an_ecg_with_no_name_is_known_though_its_beats_vary(tmp_path):
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.92, 1.08, 60))
    spikes = np.exp(-(((T128[:, None] - beats_s) / 0.015) ** 2)).sum(axis=1)
    found = reference(sensor_file(tmp_path, text("", T128, spikes)))
    assert "as an ECG" in found.descriptions[0]
    assert found.bpm[11:] == pytest.approx(60, abs=3)


def test_smooth_rates_at_a_stated_sample_rate_are_not_taken_for_a_wave(tmp_path):
    rates = 70 + 10 * np.sin(np.arange(600) / 10)
    assert reference(sensor_file(tmp_path, text(f"{START_S}\n1.0", rates))).bpm == pytest.approx(rates[1:61], abs=1e-4)


def test_seconds_beside_minutes_count_on(tmp_path):
    content = text("Hour,Minute,Second,HR", 10, n(T1 // 60), n(T1), n(bpm(T1))) + text("", 10, 1, n(T1), 99)
    assert reference(sensor_file(tmp_path, content), duration_s=100).bpm[59:] == pytest.approx(99)


@pytest.mark.parametrize("first_ns", [704 * 10**15, 950 * 10**15], ids=["in 2022", "in 2030"])
def test_a_sensor_s_own_count_is_dated_by_the_phone(tmp_path, first_ns):
    assert_true_rates(reference(sensor_file(tmp_path, polar_ppg(first_ns)), origin_s=START_S))


def test_a_wrong_sample_rate_is_caught_by_the_sensor_s_own_rates(tmp_path):
    found = reference(sensor_file(tmp_path, text("ppg,hr", pulse(T64), held(T64))), rate_hz=50)
    assert "but its own rates" in found.warnings[0]


def test_no_pair_of_intervals_spans_beats_that_the_sensor_missed(tmp_path):
    kept = (BEATS_S < 20) | (BEATS_S > 23)
    beats = reference(sensor_file(tmp_path, text("t,ibi", BEATS_S[kept], RR_S[kept]))).beats
    assert beats.t_s[np.isnan(beats.intervals_s)] == pytest.approx([BEATS_S[~kept][-1]], abs=0.01)


def test_a_finger_on_a_phone_s_lens_is_read_from_the_one_channel_that_is_lit(tmp_path):
    source = TraceFile(sensor_file(tmp_path, text("time,R,G,B", n(1000 * T30), 240 - pulse(T30), 0, 0.01)))
    assert next(iter(source)).faces[0].signal[0] == pytest.approx(240 - pulse(T30)[0], abs=1e-4)


def test_beats_that_come_in_batches_lie_before_their_stamps(tmp_path):
    assert_true_rates(reference(sensor_file(tmp_path, polar_ppi()), origin_s=START_S))


def test_rows_that_the_sensor_marks_as_bad_are_not_scored(tmp_path):
    blocked = (BEATS_S > 25) & (BEATS_S < 40)
    found = reference(sensor_file(tmp_path, polar_ppi(blocked)))
    assert np.isnan(found.bpm[29:44]).all()
    assert found.bpm[np.r_[11:24, 50:59]] == pytest.approx(bpm(SECONDS[np.r_[11:24, 50:59]]), abs=1.5)
    assert f"without {blocked.sum()} rows that the sensor marks as bad" in found.descriptions[0]


def test_a_reference_that_disagrees_with_the_rates_gets_a_warning(tmp_path):
    path = sensor_file(tmp_path, text("ecg", ecg(T128)))
    assert not reference(path, measured=bpm(SECONDS), rate_hz=128).warnings
    assert "disagrees with 100% of the rates" in reference(path, measured=bpm(SECONDS), rate_hz=64).warnings[-1]


def test_a_short_reference_within_the_recording_is_not_told_to_move(tmp_path):
    (warning,) = reference(sensor_file(tmp_path, text("t,hr", T1[:25], 70))).warnings
    assert warning.endswith("of the 49 s that can be scored")
