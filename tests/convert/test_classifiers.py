import keras
import numpy as np
import pytest
import tensorflow as tf

from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.networks.batches import score_signals, score_windows
from pulsegate_convert.networks.float_network import load_float
from pulsegate_convert.networks.quality import build_quality
from pulsegate_convert.networks.quick_layers import quickly
from pulsegate_convert.studies import segmenter
from pulsegate_convert.studies.setup import Setup, people_of
from pulsegate_convert.training.classifier import balanced_windows
from tests.convert.recordings import convert, write_recording


@pytest.mark.parametrize("kind", [pytest.param(keras.layers.GRU, marks=pytest.mark.slow), keras.layers.LSTM])
def test_a_quick_layer_has_the_outputs_and_gradients_of_the_keras_one(kind):
    keras.utils.set_random_seed(0)
    layer = kind(11, return_sequences=True, bias_initializer="random_normal")
    layer = keras.layers.Bidirectional(layer) if kind is keras.layers.GRU else layer
    sequences, found = tf.random.normal((3, 7, 2)), []
    for run in (layer, lambda values: quickly(layer, values)):
        with tf.GradientTape() as tape:
            tape.watch(sequences)
            outputs = tf.sin(3 * run(sequences) + 1)
        found.append([outputs, *tape.gradient(outputs, [sequences, *layer.weights])])
    for expected, quick in zip(*found, strict=True):
        np.testing.assert_allclose(tf.convert_to_tensor(quick), expected, atol=1e-4)


def test_a_rare_class_weighs_as_much_as_a_common_one():
    windows, weights = balanced_windows([np.tile([[0, 1.0]] * 9 + [[0, 0]], (50, 1))])(np.random.default_rng(0))
    assert weights[windows[..., 1] == 0].sum() == pytest.approx(weights[windows[..., 1] == 1].sum())
    assert weights.mean() == pytest.approx(1)


def test_each_sample_gets_its_own_score_whatever_the_lengths():
    signals = [np.arange(length)[:, None] / length for length in (10, 25, 30)]
    for rows, scores in zip(signals, score_windows(np.negative, signals, 10), strict=True):
        np.testing.assert_allclose(scores, -rows[:, 0], atol=1e-6)
    network = build_quality()
    np.testing.assert_allclose(score_signals(network, signals)[0], network(signals[0][None])[0, :, 0], atol=1e-5)


@pytest.mark.slow
def test_the_segmenter_study_scores_nobody_with_a_network_that_has_seen_them(tmp_path, monkeypatch):
    for person in range(6):
        write_recording(tmp_path, f"set/0{person}", bpm=60 + 9 * person, duration_s=12)
    recordings, owners, splits = read_recordings([tmp_path]), {}, []
    label = segmenter.LabelledSignals.of

    def labelling(signals):
        labelled = label(signals)
        owners.update(
            {rows.tobytes(): each.recording.person for rows, each in zip(labelled.rows, labelled.signals, strict=True)}
        )
        return labelled

    def scoring(trained_on, rows):
        splits.append((trained_on, {owners[each.tobytes()] for each in rows}))
        return [each[:, 1] for each in rows]

    monkeypatch.setattr(segmenter.LabelledSignals, "of", labelling)
    monkeypatch.setattr(segmenter, "train", lambda labelled, *_, **__: people_of(labelled.signals))
    monkeypatch.setattr(segmenter, "score", scoring)
    text = segmenter.segmenter(Setup(data=recordings[:5], test=recordings[4:], simulated_people=5, steps=1)).text
    assert len(splits) == 3 + 2 * 5
    assert all(seen and scored and not seen & scored for seen, scored in splits)
    assert "| data | time, refined | 100.0 %" in " ".join(text.split())


@pytest.mark.slow
@pytest.mark.usefixtures("small_training")
def test_a_paper_set_that_starts_from_another_refines_its_filter_and_segmenter_and_keeps_its_quality_score(tmp_path):
    flags = ("--design", "paper", "--examples", 8, "--filter-steps", 1, "--segmenter-steps", 1)
    assert convert("train", "--out", tmp_path / "wrong", "--start-from", "default", *flags) == 2
    assert convert("train", "--out", tmp_path, "--start-from", "paper", *flags) == 0

    def weights(folder):
        manifest = Manifest.read(folder)
        entries = manifest.extras["quality"], manifest.filter, manifest.segmenter
        return [np.concatenate([each.ravel() for each in load_float(folder, entry).get_weights()]) for entry in entries]

    changes = [
        np.mean(np.abs(new - old)) for new, old in zip(weights(tmp_path), weights(SHIPPED / "paper"), strict=True)
    ]
    assert changes[0] == 0
    assert all(0 < change < 0.01 for change in changes[1:])
