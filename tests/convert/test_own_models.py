"""Keras models as their authors leave them, up to the float set that would be quantized."""

import json
import re
from dataclasses import replace
from pathlib import Path

import h5py
import keras
import numpy as np
import pytest
from keras import layers

from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED
from pulsegate_convert.adaptation.own_filter import with_own_filter
from pulsegate_convert.adaptation.own_model import OwnModel
from pulsegate_convert.adaptation.own_segmenter import with_own_segmenter
from pulsegate_convert.adaptation.streaming import streaming_form
from pulsegate_convert.adaptation.swaps import swapped
from pulsegate_convert.adaptation.windows import windowed_form
from pulsegate_convert.networks.float_network import FloatNetwork, load_float_set
from pulsegate_convert.networks.keras_file import load_keras
from pulsegate_convert.quantization.streams import run_filter, simulated_stream

pytestmark = pytest.mark.slow

KERAS_2 = Path(__file__).with_name("keras2")
SIGNAL = np.random.default_rng(0).normal(size=(20, 1)).astype(np.float32)


@pytest.fixture(scope="module")
def paper():
    return load_float_set(SHIPPED / "paper", Manifest.read(SHIPPED / "paper"))


@pytest.fixture(scope="module")
def features(paper):
    return simulated_stream(paper.manifest, seed=0)[:400]


def saved(tmp_path, shape, *stack, weights=None, batch=None, name="mine.keras"):
    keras.utils.set_random_seed(0)
    model = keras.Sequential([keras.Input(shape, batch_size=batch), *stack])
    if weights is not None:
        model.set_weights(weights)
    model.save(tmp_path / name)
    return tmp_path / name


def as_keras_2_wrote_it(path):
    with h5py.File(path, "r+") as file:
        config = json.loads(file.attrs["model_config"])
        for layer in config["config"]["layers"]:
            layer["config"] |= {"time_major": False} if layer["class_name"] == "LSTM" else {}
        file.attrs.update(model_config=json.dumps(config), keras_version="2.4.0")


def own(path):
    return OwnModel(path, channels=1, needed="")


def block_by_block(model, blocks):
    network, outputs = FloatNetwork(model), []
    state = np.zeros(network.state_size, np.float32)
    for block in blocks:
        output, state = network(block, state)
        outputs.append(output)
    return np.concatenate(outputs)


def delay_line(tmp_path, samples, sign):
    weights = [sign * np.eye(samples + 1)[0, :, None, None], np.zeros(1)]
    return saved(tmp_path, (None, 1), layers.Conv1D(1, samples + 1, padding="causal"), weights=weights)


@pytest.mark.parametrize(("name", "length"), [("mine.keras", None), ("mine.h5", 125)])
def test_the_paper_weights_in_a_plain_stack_make_the_paper_set_again(tmp_path, paper, features, name, length):
    stack = [*(layers.LSTM(125, return_sequences=True) for _ in range(3)), layers.Dense(1)]
    path = saved(tmp_path, (length, 1), *stack, weights=paper.filter.model.get_weights(), name=name)
    if path.suffix == ".h5":
        as_keras_2_wrote_it(path)
    new, _ = swapped(SHIPPED / "paper", paper, {"filter": str(path)}, features)
    assert new.manifest == replace(paper.manifest, extras={}, provenance=new.manifest.provenance)
    np.testing.assert_allclose(*(run_filter(each, features)[1]["waveform"] for each in (new, paper)), atol=1e-4)


STACKS = {
    "stateful": (20, 8, lambda **more: [layers.GRU(3, return_sequences=True, **more), layers.Dense(1)]),
    "one sample a call": (1, 1, lambda **more: [layers.LSTM(3, return_sequences=not more, **more), layers.Dense(1)]),
    "cells": (
        20,
        1,
        lambda **more: [layers.RNN([layers.LSTMCell(2), layers.GRUCell(1)], return_sequences=True, **more)],
    ),
    "nested, after a convolution": (
        20,
        None,
        lambda **_: [
            layers.Conv1D(2, 4, dilation_rate=2, padding="causal"),
            keras.Sequential([layers.LSTM(3, return_sequences=True), layers.Dropout(0.5)]),
            layers.TimeDistributed(layers.Dense(1)),
        ],
    ),
}


@pytest.mark.parametrize("kind", STACKS)
def test_a_stack_that_never_looks_ahead_streams_what_it_gives_for_the_whole_signal(tmp_path, kind):
    length, batch, stack = STACKS[kind]
    path = saved(tmp_path, (length, 1), *stack(stateful=True), batch=batch)
    plain = keras.Sequential([keras.Input((None, 1)), *stack()])
    plain.set_weights(load_keras(path).get_weights())
    streamed = block_by_block(streaming_form(own(path), columns=1), np.split(SIGNAL, 4))
    np.testing.assert_allclose(streamed, plain(SIGNAL[None])[0], atol=1e-5)


@pytest.mark.parametrize(
    ("stack", "block", "words"),
    [
        (lambda: [layers.Bidirectional(layers.GRU(1, return_sequences=True), merge_mode="sum")], 5, "looks ahead"),
        (lambda: [layers.Conv1D(1, 3, padding="same")], 5, "windows of 15 samples, 5 times a second"),
        (lambda: [layers.Flatten(), layers.Dense(1)], 1, "many-to-one: it runs on windows of 15 samples, 25 times"),
    ],
)
def test_a_model_that_cannot_stream_runs_on_windows_several_times_a_second(tmp_path, paper, stack, block, words):
    new, lines = with_own_filter(paper, saved(tmp_path, (15, 1), *stack()))
    assert (new.filter.input_shape, new.filter.output_shape) == ((15, 1), (block, 1))
    assert words in lines[0]


def test_windows_that_overlap_add_up_to_the_signal():
    model = windowed_form(keras.Sequential([keras.Input((20, 1)), layers.Identity()]))
    padded = np.pad(SIGNAL, ((15, 10), (0, 0)))
    output = block_by_block(model, [padded[first : first + 20] for first in range(0, 30, 5)])
    np.testing.assert_allclose(output[10:], SIGNAL, atol=1e-6)


@pytest.mark.parametrize(("samples", "sign"), [(3, 1), (40, -1)])
def test_the_delay_and_the_sign_are_measured_and_undone(tmp_path, paper, features, samples, sign):
    new, lines = with_own_filter(paper, delay_line(tmp_path, samples, sign))
    assert f"a delay of {samples} samples and the sign {sign:+d}" in lines[1]
    _, channels = run_filter(new, features)
    np.testing.assert_allclose(channels["waveform"], channels["signal"], atol=1e-6)


def test_flags_override_the_measurements_and_another_filter_keeps_the_gate(tmp_path, paper, features):
    files = {"filter": str(delay_line(tmp_path, 0, 1))}
    new, lines = swapped(SHIPPED / "paper", paper, files, features, delay_samples=7, sign=-1)
    _, channels = run_filter(new, features)
    np.testing.assert_allclose(channels["waveform"][:-7], -channels["signal"][7:], atol=1e-6)
    assert (new.manifest.posterior, new.manifest.threshold) == (paper.manifest.posterior, paper.manifest.threshold)
    assert "calibration" not in new.manifest.provenance
    assert re.search("segmenter is kept.*posterior checks any filter", " ".join(lines))


@pytest.mark.parametrize("reliable", [0, 1])
def test_of_two_classes_the_one_that_a_pulse_raises_is_taken(tmp_path, paper, reliable):
    size = [np.array([[0, 0], [1, -1.0]]), np.zeros(2)]  # of the filter's output, which is small for noise
    logits = [np.eye(2)[[reliable, reliable]] * 4, -2 * np.eye(2)[reliable]]
    path = saved(tmp_path, (None, 2), layers.Dense(2, "relu"), layers.Dense(2, "softmax"), weights=size + logits)
    new, _ = with_own_segmenter(paper, path)
    reliability, _ = new.segmenter(np.ones(new.segmenter.input_shape, np.float32), np.zeros(0))
    np.testing.assert_allclose(reliability, 1 / (1 + np.exp(-2)), atol=1e-5)


@pytest.mark.parametrize("name", ["sequential", "functional", "nested"])
def test_a_keras_2_file_gives_what_it_gave_in_keras_2(name):
    with np.load(KERAS_2 / "outputs.npz") as known:
        np.testing.assert_allclose(load_keras(KERAS_2 / f"{name}.h5")(known["x"]), known[name], atol=1e-4)


def weights_alone(tmp_path):
    keras.Sequential([keras.Input((5, 1)), layers.Dense(1)]).save_weights(tmp_path / "mine.weights.h5")
    return tmp_path / "mine.weights.h5"


@pytest.mark.parametrize(
    ("make", "has", "needed"),
    [
        (lambda folder: folder / "none.keras", "no such file", "model.save"),
        (lambda folder: folder, "is a folder", "model.save"),
        (lambda _: Path(__file__), "neither a .keras nor an .h5", "model.save"),
        (weights_alone, "weights, but no model", "a whole model"),
        (lambda folder: saved(folder, (9, 1), layers.Lambda(lambda x: x)), "a Lambda layer", "built-in layers"),
        (lambda folder: saved(folder, (None, 3), layers.Dense(1)), "maps (any, 3) to (any, 1)", "map (samples, 1)"),
        (lambda folder: saved(folder, (9, 1), layers.Dense(4)), "maps (9, 1) to (9, 4)", "as many samples, 1)"),
    ],
)
def test_a_refusal_names_the_file_what_it_has_and_what_is_needed(tmp_path, paper, make, has, needed):
    path = make(tmp_path)
    with pytest.raises(InputError) as refusal:
        with_own_filter(paper, path)
    assert [words in str(refusal.value) for words in (f"{path}: ", has, needed)] == [True] * 3, refusal.value
