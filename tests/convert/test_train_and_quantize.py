import json
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace

import keras
import numpy as np
import pytest
import tensorflow as tf

from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED, load_model_set
from pulsegate_convert import store
from pulsegate_convert.networks.float_network import load_float
from pulsegate_convert.networks.quality import build_quality
from pulsegate_convert.quantization.check import check, drift
from pulsegate_convert.quantization.converter import Job
from pulsegate_convert.quantization.converter import convert as convert_files
from pulsegate_convert.quantization.lite_file import int8_share
from pulsegate_convert.quantization.streams import Calls
from pulsegate_convert.training.loop import optimize
from tests.convert.recordings import convert, table_rows, write_recording
from tests.support.commands import readings
from tests.support.shared import ROOT

TINY = ("--examples", 8, "--filter-steps", 2, "--segmenter-steps", 2, "--filter-units", 8, "--segmenter-units", 4)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def small_model(channels, *layers):
    keras.utils.set_random_seed(0)
    return keras.Sequential([keras.Input((None, channels)), *layers])


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """A set that is not quantized yet, and the recording that it was trained on."""
    root = tmp_path_factory.mktemp("tiny")
    trace = write_recording(root / "mine", "01")
    assert convert("train", "--out", root / "set", "--data", trace.parent, *TINY) == 0
    return root / "set", trace


@pytest.mark.slow
@pytest.mark.usefixtures("quick_quantize")
def test_a_tiny_set_is_quantized_and_run_and_a_refused_command_leaves_it_whole(tiny, tmp_path, monkeypatch):
    folder, trace = shutil.copytree(tiny[0], tmp_path / "set"), tiny[1]
    assert convert("quantize", folder) == 0
    new, shipped = load_model_set(folder).manifest, Manifest.read(SHIPPED / "default")
    assert (new.posterior.float_sha256, new.threshold) == (shipped.posterior.float_sha256, shipped.threshold)
    assert "calibration" not in new.provenance
    assert [reading["t"] for reading in readings(trace, "--models", folder)] == list(range(1, 41))
    assert "--data mine" in (folder / "manifest.json").read_text()
    assert str(tmp_path.parent) not in (folder / "manifest.json").read_text()
    before = contents(folder)
    monkeypatch.setattr("pulsegate_convert.quantization.check.MAX_DRIFT", 0)
    assert convert("quantize", folder, "--mode", "float16") == 1
    assert convert("train", "--out", folder, *TINY) == 2
    assert contents(folder) == before


@pytest.mark.slow
@pytest.mark.usefixtures("small_training")
def test_a_run_refines_the_weights_of_another_set_and_says_so(tiny, tmp_path, capsys):
    command = ("train", "--out", tmp_path, "--start-from", tiny[0], *TINY, "--seed", 1, "--judge-cases", 0)
    assert convert(*command, "--filter-units", 9) == 2
    assert "its filter has other layers or sizes" in capsys.readouterr().err
    assert convert(*command) == 0
    old, new = Manifest.read(tiny[0]), Manifest.read(tmp_path)
    for role in ("filter", "segmenter"):
        before = load_float(tiny[0], getattr(old, role)).get_weights()[0].ravel()
        after = load_float(tmp_path, getattr(new, role)).get_weights()[0].ravel()
        assert 0.9 < np.corrcoef(before, after)[0, 1] < 1  # another seed's own weights would give about 0
    assert (new.provenance["started_from"]["commands"], new.posterior) == (old.provenance["commands"], old.posterior)


def test_the_shipped_paper_networks_have_the_published_sizes():
    manifest = Manifest.read(SHIPPED / "paper")
    entries = (manifest.filter, manifest.segmenter, manifest.extras["quality"])
    lstm, gru = 4 * 125 * (127 + 251 + 251) + 126, 24 + 2 * 3 * 128 * (8 + 128 + 2) + 4 * 256 + 257
    assert [load_float(SHIPPED / "paper", entry).count_params() for entry in entries] == [lstm, gru, 48 + 544 + 9]


def test_the_quality_score_is_causal():
    signal = np.random.default_rng(0).normal(size=(1, 30, 1)).astype(np.float32)
    network = build_quality()
    np.testing.assert_allclose(network(signal)[:, :20], network(signal[:, :20]), atol=1e-6)


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("default/*.tflite")), ids=lambda path: path.stem)
def test_most_weights_of_each_default_network_are_8_bit(path):
    assert int8_share(path.read_bytes()) >= 0.8


def test_an_interrupted_run_resumes_to_the_weights_of_an_unbroken_one(tmp_path):
    def train(checkpoint, steps_allowed):
        keras.utils.set_random_seed(0)
        model, allowed = small_model(2, keras.layers.Dense(1)), iter(range(steps_allowed))

        def batch(rng):
            next(allowed)
            return [rng.normal(size=(4, 3, 2))]

        def loss(values):
            return tf.reduce_mean(tf.square(model(values) - 1))

        optimize(model, loss, batch, steps=260, learning_rate=0.01, seed=0, checkpoint=checkpoint)
        return model.get_weights()[0]

    with pytest.raises(StopIteration):
        train(tmp_path / "a.npz", 255)
    np.testing.assert_array_equal(train(tmp_path / "a.npz", 10), train(None, 260))


@pytest.mark.long
def test_the_shipped_networks_keep_their_readings_in_full_int8(tmp_path, capsys, monkeypatch):
    """It converts in a child process and calibrates on the full streams, as the command does."""
    monkeypatch.setattr("pulsegate_convert.evaluation.trial.PEOPLE", 2)
    monkeypatch.setattr("pulsegate_convert.quantization.model_set._MAX_SAMPLES_READ", 0)
    folder = shutil.copytree(SHIPPED / "default", tmp_path / "set")
    assert convert("quantize", folder, "--mode", "int8") == 0
    out = capsys.readouterr().out
    modes = {(role, "int8") for role in ("filter", "segmenter", "posterior", "breathing")}
    assert {tuple(row[:2]) for row in table_rows(out)[2:]} == modes
    old, new = np.array(re.findall(r"coverage (\S+) %, MAE (\S+) bpm", out), float)
    assert new[0] == pytest.approx(old[0], abs=6)  # two seconds of this short trial
    assert new[1] == pytest.approx(old[1], abs=0.1)
    assert len(contents(folder)) == 9


@pytest.mark.slow
@pytest.mark.usefixtures("quick_quantize")
def test_a_users_models_are_swapped_in_and_a_set_that_gives_no_rate_gets_a_warning(tmp_path, capsys, caplog):
    keras.utils.set_random_seed(0)
    looks_ahead = keras.layers.Bidirectional(keras.layers.GRU(4, return_sequences=True))
    pulse_filter = keras.Sequential([keras.Input((15, 1)), looks_ahead, keras.layers.Dense(1)])
    pulse_filter.save(tmp_path / "filter.keras")
    distrust = keras.layers.Dense(1, "sigmoid", bias_initializer=keras.initializers.Constant(-9))
    small_model(2, distrust).save(tmp_path / "segmenter.keras")
    swaps = ("--filter", tmp_path / "filter.keras", "--delay", 3, "--segmenter", tmp_path / "segmenter.keras")
    modes = ("--mode", "dynamic-int8", "--segmenter-mode", "int8")
    assert convert("quantize", SHIPPED / "paper", "--out", tmp_path / "new", *swaps, *modes) == 0
    out = capsys.readouterr().out
    assert "on windows of 15 samples, 5 times a second" in out
    assert re.search(r"old set: coverage [1-9].*\n  new set: coverage 0.0 %", out)
    assert "gives no rate for a clean pulse" in caplog.text
    manifest = load_model_set(tmp_path / "new").manifest
    assert (manifest.filter.quantization, manifest.segmenter.quantization, manifest.delay_samples) == (*modes[1::2], 3)


@pytest.mark.slow
@pytest.mark.usefixtures("quick_quantize")
def test_the_quality_score_can_take_the_segmenter_s_place(tmp_path):
    assert convert("quantize", SHIPPED / "paper", "--segmenter", "quality", "--out", tmp_path) == 0
    quality = Manifest.read(SHIPPED / "paper").extras["quality"]
    assert load_model_set(tmp_path).manifest.segmenter.inputs == quality.inputs


@pytest.mark.slow
@pytest.mark.usefixtures("quick_quantize")
def test_the_example_trains_converts_and_runs_a_model(tmp_path, capfd, monkeypatch):
    def run_the_converter_here(command, **options):
        if command[1:3] != ["-m", "pulsegate_convert"]:
            return run(command, **options)
        assert convert(*command[3:]) == 0
        return sys.stdout.flush()

    run = subprocess.run
    monkeypatch.setattr(subprocess, "run", run_the_converter_here)
    monkeypatch.setattr(sys, "argv", ["own_model.py", str(tmp_path), "150"])
    runpy.run_path(str(ROOT / "examples" / "own_model.py"))
    run([sys.executable, "-m", "pulsegate_convert", "--version"], check=True, capture_output=True)
    *report, last = capfd.readouterr().out.splitlines()
    assert "filter.keras streams" in report[0]
    assert json.loads(last)["bpm"] == pytest.approx(72, abs=2)


@pytest.mark.slow
def test_a_mode_that_a_network_cannot_take_gets_a_message():
    signal = keras.Input((5, 2), batch_size=1)
    looping = keras.Model(signal, keras.layers.SimpleRNN(4, return_sequences=True)(signal))
    with pytest.raises(InputError, match=r"mine cannot be converted to int8 \(.+\); use the mode int8-weights"):
        convert_files([Job("mine", store.saved(looping), "int8", [np.ones((3, 5, 2), np.float32)])])


@pytest.mark.parametrize(
    ("channels", "activation", "outputs", "words"),
    [(2, "sigmoid", 3, "one value for each sample"), (2, None, 1, "mine.keras: the segmenter gives values from -")],
)
@pytest.mark.usefixtures("short_checks")
def test_a_model_that_does_not_fit_writes_nothing(tmp_path, capsys, channels, activation, outputs, words):
    small_model(channels, keras.layers.Dense(outputs, activation=activation)).save(tmp_path / "mine.keras")
    assert (
        convert("quantize", SHIPPED / "paper", "--out", tmp_path / "new", "--segmenter", tmp_path / "mine.keras") == 2
    )
    assert words in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


def test_drift_is_that_of_the_worst_minute():
    original = np.full((600, 5), 2.0)
    assert drift(original, original + 0.5 * (np.arange(600) >= 540)[:, None]) == pytest.approx(0.25)


def test_a_file_that_strays_from_the_float_outputs_is_refused():
    models = load_model_set("paper")
    signals = np.sin(np.arange(100, dtype=np.float32) / 3).reshape(20, 5, 1)
    calls = Calls(signals, np.zeros((20, models.filter.state_size), np.float32), outputs=-signals)
    with pytest.raises(PulsegateError, match=r"drifts \d+% from its float original"):
        check((SHIPPED / "paper" / models.manifest.filter.file).read_bytes(), calls, carries_state=True, what="it")


def test_a_run_that_stops_while_it_writes_leaves_the_old_set_whole(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    folder = shutil.copytree(SHIPPED / "paper", tmp_path / "set")
    before, manifest = contents(folder), Manifest.read(folder)
    file, sha256 = store.stage(folder, "filter", ".tflite", b"a newer network")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        store.commit(folder, replace(manifest, filter=replace(manifest.filter, file=file, sha256=sha256)))
    assert contents(folder).items() >= before.items()


@pytest.mark.slow
@pytest.mark.usefixtures("small_training", "quick_quantize")
def test_the_flags_of_the_old_networks_train_a_posterior_in_their_place(tmp_path, caplog):
    old, out = ROOT / "tests" / "formats" / "version_4" / "models", tmp_path / "set"
    sizes = ("--scene-count", 1, "--scene-cases", 2, "--scene-steps", 2, "--renders", tmp_path / "renders")
    data = ("--data", write_recording(tmp_path / "mine", "01").parent, "--filter-steps", 5)
    assert convert("train", "--out", out, "--start-from", old, "--only", "scene", *sizes, *data) == 0
    assert "trains nothing that uses --filter-steps\n" in caplog.text
    assert convert("quantize", out, "--only", "judge") == 0
    assert len(list((tmp_path / "renders").rglob("*.pickle"))) == 1
    new = load_model_set(out).manifest
    assert set(new.entries) == {"filter", "segmenter", "posterior"}
    assert (new.filter, new.segmenter) == (Manifest.read(old).filter, Manifest.read(old).segmenter)
    assert new.posterior.sha256 != Manifest.read(SHIPPED / "default").posterior.sha256
    assert "calibration" not in new.provenance
    assert "--data mine --only scene" in new.provenance["commands"][-1]
