import json
import shutil

import numpy as np

from pulsegate.inference.model_set import load_model_set
from tests.support.shared import ROOT


def uncalibrated_set(folder):
    """Return a copy of the default set whose manifest tells of no calibration."""
    shutil.copytree(ROOT / "models" / "default", folder, ignore=shutil.ignore_patterns("*.keras"))
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["provenance"]["calibration"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def posterior_output(models):
    """What a set's posterior makes of one fixed input. Two conversions of the same weights differ in their bytes."""
    network = load_model_set(models).optional["posterior"]
    features = np.random.default_rng(0).standard_normal(network.input_shape, np.float32)
    return network(features, np.zeros(network.state_size, np.float32))[0][0]
