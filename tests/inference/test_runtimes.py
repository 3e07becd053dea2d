import numpy as np
import pytest

from pulsegate.assembly import build_pipeline
from pulsegate.core.observation import Observation
from pulsegate.dsp.projections import PROJECTIONS
from pulsegate.errors import InputError
from pulsegate.inference.model_set import SHIPPED, load_model_set
from pulsegate.inference.runtime import RUNTIMES, LiteNetwork, usable_runtimes
from pulsegate.settings.schema import MeasureSettings
from tests.support.traces import color_trace

needs_both = pytest.mark.skipif(len(usable_runtimes()) < 2, reason="needs tflite-runtime and ai-edge-litert")


def rates(models, rows, **settings):
    pipeline = build_pipeline(MeasureSettings(**settings), device="test", models=models)
    readings = [report.reading for t_s, *rgb in rows for report in pipeline.push(Observation.of_color(t_s, tuple(rgb)))]
    return np.array([reading.bpm for reading in readings[11:]], float)


@needs_both
@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*/*.tflite")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_shipped_file_gives_the_same_output_in_both_runtimes(path):
    networks = [LiteNetwork(path.read_bytes(), runtime=runtime) for runtime in RUNTIMES]
    signal = np.random.default_rng(0).normal(size=networks[0].input_shape).astype(np.float32)
    first, second = (network(signal, np.zeros(network.state_size, np.float32))[0] for network in networks)
    np.testing.assert_allclose(first, second, atol=0.03)


@needs_both
@pytest.mark.parametrize("name", ["default", "paper"])
def test_both_runtimes_give_the_same_true_readings(name):
    first, second = (
        rates(load_model_set(name, runtime=runtime), color_trace(84, duration_s=20)) for runtime in RUNTIMES
    )
    np.testing.assert_allclose(first, second, atol=0.21)
    np.testing.assert_allclose(first, 84, atol=3)


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_each_projection_feeds_the_paper_set(projection):
    rows = color_trace(66, duration_s=18, noise=0.0001)
    assert np.nanmedian(rates(load_model_set("paper"), rows, projection=projection)) == pytest.approx(66, abs=2)


def test_the_paper_set_publishes_no_rate_for_noise():
    assert np.isnan(rates(load_model_set("paper"), color_trace(duration_s=60, strength=0))).all()


def test_a_projection_with_a_colour_set_is_an_error_that_says_so():
    with pytest.raises(InputError, match="reads colour"):
        build_pipeline(MeasureSettings(projection="pos"), device="test")
