import numpy as np
import pytest

from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.evaluation.filters import classical_filters
from pulsegate_convert.studies import filter_protocols
from pulsegate_convert.studies.setup import Setup, people_of
from tests.convert.recordings import convert, table_rows, write_recording
from tests.support.commands import assert_clear_error, run


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Two data sets of the same five people."""
    folder = tmp_path_factory.mktemp("data")
    for data_set, person in np.ndindex(2, 5):
        write_recording(folder, f"set{data_set}/0{person}", bpm=60 + 9 * person + data_set, duration_s=17)
    return folder


def test_evaluate_scores_every_filter_with_every_gate(data, capsys):
    assert convert("evaluate", data, "--people", "set0/0[12]") == 0
    published, gates, waveforms = (table_rows(part)[2:] for part in capsys.readouterr().out.split("\n\n")[1::2])
    assert [row[0] for row in published] == ["paper + quality", "paper", "default"]
    assert (len(gates), len(gates[0]), len(waveforms)) == (8, 6, 8)
    assert all(row[1].endswith("at 100.0 %") and float(row[1].split()[0]) < 1.5 for row in gates)


def test_evaluate_scores_a_set_s_float_weights_beside_its_quantized_ones(data, capsys):
    assert convert("evaluate", data, "--people", "set0/01", "--models", "default", "--float") == 0
    exact, quantized = table_rows(capsys.readouterr().out)[2:]
    assert (exact[0], quantized[0]) == ("default, float", "default")
    assert float(quantized[4]) == pytest.approx(float(exact[4]), abs=0.1)


@pytest.mark.parametrize(("protocol", "trials"), [("within", 10), ("across", 2), ("amount", 4), ("snr", 10)])
def test_no_protocol_scores_anyone_that_it_trained_on(data, monkeypatch, protocol, trials):
    splits, measured = [], filter_protocols.measured

    def scoring(trained_on, signals):
        splits.append((trained_on, people_of(signals)))
        return measured(dict.fromkeys("abcdef", classical_filters()["band-pass"]), signals)

    monkeypatch.setattr(filter_protocols, "trained", lambda signals, _: people_of(signals))
    monkeypatch.setattr(filter_protocols, "measured", scoring)
    getattr(filter_protocols, protocol)(Setup(data=read_recordings([data])))
    assert len(splits) == trials
    assert all(trained_on and scored and not trained_on & scored for trained_on, scored in splits)


def test_snr_grades_are_quarters_of_the_range():
    assert filter_protocols.grades(np.array([-4.0, -0.1, 0, 4, 7.9, 8, 12])).tolist() == [0, 0, 1, 2, 2, 3, 3]


@pytest.mark.long
@pytest.mark.usefixtures("small_training")
def test_studies_write_their_tables_and_plots(data, tmp_path):
    studies = {"across": "| set0 to set1", "segmenter": "| data | time, refined", "quality": "| template_match"}
    assert convert("study", *studies, "--data", data, "--out", tmp_path, "--steps", 1, "--units", 4) == 0
    for name, row in studies.items():
        assert row in " ".join((tmp_path / f"{name}.md").read_text().split())
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_study_of_too_few_people_says_so(data, tmp_path, capsys):
    assert convert("study", "within", "--data", data, "--people", "*/00", "--out", tmp_path) == 2
    assert "a study needs 5" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["quantize", "nowhere"], "give the folder of a model set"),
        (["quantize", "nowhere", "--filter", "mine.keras"], "give --out too"),
        (["train", "--out", "nowhere", "--examples", "0"], "at least 1"),
        (["evaluate", "nowhere", "--projection", "ica"], "choose from pvm"),
    ],
)
def test_bad_usage_gets_one_clear_line(arguments, words):
    assert_clear_error(run(*arguments, program="pulsegate-convert"), words)
