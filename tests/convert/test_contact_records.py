"""Finger-pulse records, laid out as PhysioNet publishes them."""

import numpy as np
import pytest
import wfdb

from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact import credits_for, read_contact
from pulsegate_convert.simulation.beats import library_from
from tests.convert.recordings import ecg
from tests.support.traces import beat

T_S = np.arange(30 * 125) / 125
PULSE = beat(2 * np.pi * 1.25 * T_S)


def write_record(folder, name, **signals):
    """Write the files by hand, as wfdb's writer refuses much of what its reader meets."""
    lines = [f"{name}.dat 16 1000/mV 16 0 0 0 0 {signal.strip('_')}" for signal in signals]
    values = np.column_stack(list(signals.values()))
    (folder / f"{name}.hea").write_text("\n".join([f"{name} {len(signals)} 125 {len(values)}", *lines, ""]))
    np.nan_to_num(1000 * values, nan=-32768).astype("<i2").tofile(folder / f"{name}.dat")


def test_wfdb_records_give_beat_shapes_and_the_beats_of_their_ecg(tmp_path):
    signals = np.column_stack([PULSE, ecg(T_S, 75)])
    signals[100:110, 0] = np.nan
    for name, channels in (("waves", ["PLETH,", "II,"]), ("numerics", ["HR", "SpO2"])):
        wfdb.wrsamp(name, 125, ["NU", "mV"], channels, p_signal=signals, fmt=["16", "16"], write_dir=str(tmp_path))
    (record,) = read_contact(tmp_path)
    assert np.diff(record.beats_s) == pytest.approx(0.8, abs=0.02)
    assert np.abs(library_from([record]).shapes[:, 1]) == pytest.approx(0.3, abs=0.06)
    (tmp_path / "waves.dat").unlink()
    with pytest.raises(InputError, match=r"waves\.hea: not a whole WFDB record"):
        read_contact(tmp_path)


def test_the_segments_of_a_mimic_record_are_read_once_as_one_person(tmp_path, caplog):
    (tmp_path / "p000123-2137-10-26-16-57.hea").write_text(
        "p000123-2137-10-26-16-57/6 2 125 12254\n3000001_layout 0\n3000001_0001 3750\n~ 1000\n"
        "3000001_0002 4\n3000001_0003 3750\n3000001_0004 3750\n"
    )
    (tmp_path / "3000001_layout.hea").write_text(
        "3000001_layout 2 125 0\n~ 0 86/mV 11 0 -1024 0 0 II\n~ 0 255/NU 8 0 -128 0 0 PLETH\n"
    )
    write_record(tmp_path, "3000001_0001", PLETH=PULSE)
    write_record(tmp_path, "3000001_0002", PLETH=PULSE[:4])
    write_record(tmp_path, "3000001_0003", II=ecg(T_S, 75))
    write_record(tmp_path, "3000001_0004", II=ecg(T_S, 75), PLETH=PULSE)
    (record,) = read_contact(tmp_path)
    assert (record.person, caplog.text) == ("p000123", "")
    np.testing.assert_allclose(record.ppg, np.concatenate([PULSE, PULSE[:4], PULSE]), atol=0.002)
    assert np.diff(record.beats_s) == pytest.approx(0.8, abs=0.02)
    for name in ("3000001_0001.dat", "3000001_0002.hea"):
        (tmp_path / name).unlink()
    np.testing.assert_allclose(read_contact(tmp_path)[0].ppg, PULSE, atol=0.002)
    assert ["skipping 2 of its segments" in warning for warning in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("signals", "words"),
    [
        ({"PLETH": PULSE[:100]}, "too short"),
        ({"PLETH": np.nan * PULSE}, "all gaps"),
        ({"_": PULSE}, "no signal names"),
        (None, "not a whole WFDB record"),
    ],
)
def test_a_useless_record_is_skipped_with_a_warning(tmp_path, caplog, signals, words):
    write_record(tmp_path, "good", PLETH=PULSE, II=np.nan * PULSE)
    (tmp_path / "bad.hea").touch()
    if signals:
        write_record(tmp_path, "bad", **signals)
    assert [record.person for record in read_contact(tmp_path)] == ["good"]
    (warning,) = caplog.messages
    assert "bad.hea" in warning
    assert words in warning


def test_both_releases_of_but_ppg_are_read(tmp_path, caplog):
    pulse = 200 + beat(2 * np.pi * 1.25 * np.arange(300) / 30)
    lines = [f"100001_PPG.dat 16 {-32767 / value}(32767)/a.u. 0 0 0 0 0" for value in pulse]
    (tmp_path / "100001_PPG.hea").write_text("\n".join(["100001_PPG 300 30 1", *lines]))
    np.zeros(300, "<i2").tofile(tmp_path / "100001_PPG.dat")
    lines = [f"112003_PPG.dat 16 100(0)/a.u. 0 0 0 0 0 PPG_{color}" for color in "RGB"]
    (tmp_path / "112003_PPG.hea").write_text("\n".join(["112003_PPG 3 30 300", *lines]))
    np.outer(pulse, (100, 10, 1)).astype("<i2").tofile(tmp_path / "112003_PPG.dat")
    records = read_contact(tmp_path)
    assert ([record.person for record in records], caplog.text) == (["100", "112"], "")
    np.testing.assert_allclose([record.ppg for record in records], [pulse, pulse], atol=0.02)


@pytest.mark.parametrize(
    ("place", "given", "credit"),
    [
        ("files/bidmc/1.0.0", "files/bidmc/1.0.0", "BIDMC PPG and Respiration Dataset"),
        ("files/butppg/2.0.0/100001", "files", "Brno University of Technology"),
        ("challenge-2015/1.0.0/training", "challenge-2015/1.0.0/training", "Challenge 2015"),
        ("mimic3wdb-matched/1.0/p00/p000878", "mimic3wdb-matched", "mimic3wdb-matched"),
        ("our-ward-2.1.0", "", "our-ward"),
    ],
)
def test_a_credit_is_the_name_of_the_data_set(tmp_path, place, given, credit):
    (tmp_path / place).mkdir(parents=True)
    (tmp_path / place / "record.hea").touch()
    (found,) = credits_for(tmp_path / given)
    assert found == credit or (credit in found and "PhysioNet" in found)
