from dataclasses import replace

import pytest

from pulsegate.errors import InputError
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.methods.early_stopping import best_epoch, should_stop
from pulsegate_convert.studies import segmenter_protocol
from pulsegate_convert.studies.setup import Setup
from tests.convert.recordings import write_recording


@pytest.mark.parametrize(("peak", "stops_at", "kept"), [(100, 540, 500), (508, 548, 508), (583, 600, 583)])
def test_training_stops_40_epochs_after_the_best_from_epoch_500_on_and_at_600_at_the_latest(peak, stops_at, kept):
    accuracies = {}
    for epoch in range(1, 700):
        accuracies[epoch] = 0.9 - abs(epoch - peak) / 1000
        if should_stop(accuracies):
            break
    assert (epoch, best_epoch(accuracies)) == (stops_at, kept)


@pytest.mark.slow
def test_the_test_set_shares_samples_with_the_training_set_and_the_unseen_people_share_none():
    split = segmenter_protocol.split_signals(Setup(simulated_people=10))
    assert {len(rows) for rows in split.training + split.test} == {1450}
    assert len(split.test) == round(len(split.training + split.test) / 11)
    assert split.shared().mean() > 0.5
    assert len(split.unseen) == 4
    assert not replace(split, test=split.unseen).shared().any()


@pytest.mark.slow
def test_recordings_shorter_than_the_papers_signals_are_refused(tmp_path):
    for person in range(5):
        write_recording(tmp_path, f"set/0{person}", bpm=60 + 9 * person, duration_s=12)
    with pytest.raises(InputError, match="at least 58 s"):
        segmenter_protocol.inputs(Setup(data=read_recordings([tmp_path])))


@pytest.mark.slow
@pytest.mark.usefixtures("small_training")
def test_the_study_scores_each_input_twice_and_does_not_repeat_a_finished_run(tmp_path, monkeypatch):
    for module in ("methods.early_stopping", "studies.segmenter_protocol"):
        monkeypatch.setattr(f"pulsegate_convert.{module}.MAX_EPOCHS", 3)
        monkeypatch.setattr(f"pulsegate_convert.{module}.FIRST_MONITORED_EPOCH", 2)
    monkeypatch.setattr(segmenter_protocol, "_FUSED", 1)
    setup = Setup(simulated_people=5, steps=3, units=2, checkpoints=tmp_path)
    text = segmenter_protocol.inputs(setup).text
    for name in ("time", "FSST", "both"):
        for group in ("the paper's protocol", "unseen people"):
            assert f"| {group} | {name} |" in " ".join(text.split())
    monkeypatch.delattr(segmenter_protocol, "optimize")
    assert segmenter_protocol.inputs(setup).text == text
