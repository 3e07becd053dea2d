"""The shipped networks do the work, and a damaged set is never worked around."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate import Monitor, PulsegateError
from pulsegate.assembly import build_pipeline
from pulsegate.core.observation import Observation
from pulsegate.dsp.features import FeatureExtractor, absorbance
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import find_model_set, load_model_set
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.runtime import LiteNetwork
from pulsegate.settings.schema import MeasureSettings
from tests.support.commands import assert_clear_error, run
from tests.support.scenes import is_wrong
from tests.support.traces import color_trace

MODELS = load_model_set("default")


def rates(models):
    """Return the published rate, or `None`, and the true one, for each second from the seventh of three pulses."""
    pipeline = build_pipeline(MeasureSettings(), device="test", models=models)
    return [
        (report.reading.bpm, bpm)
        for bpm, start_s in ((58, 0), (84, 100), (131, 200))
        for t_s, *rgb in color_trace(bpm, noise=0.002)
        for report in pipeline.push(Observation.of_color(start_s + t_s, tuple(rgb)))
        if 7 <= report.reading.t - start_s < 30
    ]


def coverage(models):
    return np.mean([bpm is not None for bpm, _ in rates(models)])


class NothingReliable:
    input_shape, output_shape, state_size = MODELS.segmenter.input_shape, MODELS.segmenter.output_shape, 0

    def __call__(self, signal, state):
        return np.zeros(self.output_shape), state


def test_the_shipped_networks_cover_a_noisy_pulse():
    assert coverage(MODELS) > 0.95


def test_a_segmenter_that_marks_nothing_as_reliable_gives_no_rate():
    assert coverage(replace(MODELS, segmenter=NothingReliable())) == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_filter_with_random_weights_gives_no_wrong_rate(seed):
    from ai_edge_litert import schema_py_generated as schema

    content = bytearray((find_model_set("default") / MODELS.manifest.filter.file).read_bytes())
    model = schema.Model.GetRootAs(content)
    for index in range(model.BuffersLength()):
        if model.Buffers(index).DataLength() > 4096:  # the weight matrices
            np.random.default_rng([seed, index]).shuffle(model.Buffers(index).DataAsNumpy())
    found = rates(replace(MODELS, filter=LiteNetwork(bytes(content))))
    assert not [pair for pair in found if pair[0] and is_wrong(*pair)]
    assert np.mean([bpm is not None for bpm, _ in found]) < 0.5  # the filter does the measuring


@given(st.lists(st.integers(0, 150), max_size=6))
def test_the_filter_carries_its_state_so_that_cuts_change_nothing(cuts):
    features = FeatureExtractor(color=True, rate_hz=25).extract(absorbance(color_trace(fps=25, duration_s=6)[:, 1:]))
    pulse_filter = PulseFilter(MODELS)
    streamed = np.concatenate([pulse_filter.apply(part) for part in np.split(features, sorted(cuts))])
    np.testing.assert_array_equal(streamed, PulseFilter(MODELS).apply(features))
    assert len(streamed) == len(features) - MODELS.manifest.delay_samples


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


DAMAGE = {
    "No such file": lambda folder: (folder / Manifest.read(folder).filter.file).unlink(),
    "checksum": lambda folder: (folder / Manifest.read(folder).segmenter.file).write_bytes(b"TFL3"),
    "manifest.json": lambda folder: (folder / "manifest.json").unlink(),
    "damaged manifest": lambda folder: (folder / "manifest.json").write_text("[1"),
    "upgrade": lambda folder: edit_manifest(folder, format_version=99),
    "out of range": lambda folder: edit_manifest(folder, threshold=0),
    "do not fit": lambda folder: edit_manifest(
        folder, filter=json.loads((folder / "manifest.json").read_text())["filter"] | {"inputs": ["signal"]}
    ),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_model_set_is_an_error(tmp_path, cause):
    folder = shutil.copytree(find_model_set("default"), tmp_path / "set")
    DAMAGE[cause](folder)
    with pytest.raises(PulsegateError, match=cause):
        Monitor(models=folder)


def test_an_unknown_model_set_names_the_shipped_ones():
    assert_clear_error(run("run", "demo", "--models", "nonesuch"), "nonesuch", "default")
