import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.posterior.model import rate_logit
from pulsegate.inference.posterior.spectra import RATES_BPM
from tests.support.model_sets import posterior_output
from tests.support.traces import color_trace, push_trace

FORMATS = Path(__file__).parents[2] / "formats"
SURE_OF_72 = 0.99 * (RATES_BPM == 72)


def test_a_rate_needs_both_the_posterior_s_mass_and_the_segmenter_s_reliability():
    right = rate_logit(SURE_OF_72, 73, 0.9)
    assert right > 5
    assert rate_logit(SURE_OF_72, 73, 0.1) < right - 2
    assert max(rate_logit(SURE_OF_72, bpm, 1.0) for bpm in (36, 64.7, 80.5, 144)) < -5


def test_a_rate_on_the_flank_of_a_sure_peak_is_far_less_likely_than_a_faint_peak_of_the_same_mass():
    faint = 0.25 * (RATES_BPM == 78)
    assert rate_logit(faint + 0.75 * (RATES_BPM == 69), 78, 0.9) < rate_logit(faint, 78, 0.9) - 2


def test_no_confidence_depends_on_the_threshold():
    rows = color_trace(duration_s=40, noise=0.014)
    lax, strict = (
        [each.confidence for each in push_trace(Monitor(min_confidence=least), rows)] for least in (0.5, 0.99)
    )
    assert lax == strict
    assert len(set(lax)) > 10


def test_a_set_without_networks_to_check_it_gets_the_shipped_gate():
    shipped, old = load_model_set("default").manifest, load_model_set(FORMATS / "version_1" / "models").manifest
    assert (old.threshold, old.confidence_map) == (shipped.threshold, shipped.confidence_map)


def test_both_shipped_sets_have_the_same_posterior():
    np.testing.assert_allclose(*map(posterior_output, ("default", "paper")), atol=1e-4)


@pytest.mark.parametrize(("models", "imported"), [("default", False), (FORMATS / "version_4" / "models", True)])
def test_only_a_set_of_an_older_release_imports_its_code(models, imported):
    script = "import sys, pulsegate; pulsegate.Monitor(models=sys.argv[1]).push_pulse(1, t_s=0); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, models], text=True).split()
    assert np.any(["inference.legacy" in name for name in modules]) == imported
