"""The rule by which pulsegate and its peer are scored."""

import math

import pytest

from benchmarks.scores import Score, read_truth, score


def test_a_rate_is_wrong_only_beyond_both_5_bpm_and_10_percent_and_a_silent_second_costs_coverage():
    truths = [{12: 40.0, 13: 40.0, 14: 40.0}, {12: 100.0, 13: 100.0}]
    given = [{12: 45.0, 13: 46.0, 99: 70.0}, {12: 110.0, 13: 89.0}]
    assert score(given, truths) == Score(coverage=0.8, mae_bpm=8.0, wrong=0.5)


def test_a_tool_that_is_always_silent_has_no_error_figure():
    result = score([{}], [{12: 60.0}])
    assert result.coverage == 0
    assert math.isnan(result.wrong)


def test_the_truth_counts_from_the_twelfth_second(tmp_path):
    (path := tmp_path / "a.truth.csv").write_text("t,bpm\n11,60\n12,61.5\n")
    assert read_truth(path) == {12: 61.5}


@pytest.mark.parametrize("text", ["", "time,rate\n12,60\n", "t,bpm\n12\n", "t,bpm\n12,high\n", "t,bpm\n3,60\n"])
def test_a_truth_that_cannot_be_used_is_refused_by_name(tmp_path, text):
    (path := tmp_path / "a.truth.csv").write_text(text)
    with pytest.raises(SystemExit, match=r"a\.truth\.csv"):
        read_truth(path)
