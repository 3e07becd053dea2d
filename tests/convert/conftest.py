import numpy as np
import pytest

from pulsegate.inference.manifest import Manifest, checksum
from pulsegate.inference.model_set import SHIPPED
from pulsegate.inference.runtime import usable_runtimes

usable_runtimes()  # before any test imports TensorFlow, after which tflite-runtime could not be loaded


@pytest.fixture
def small_training(monkeypatch):
    """For runs of a step or two, which take far longer to build and optimise their graphs than to run them."""
    import tensorflow as tf

    for name, size in {"_LANES": 2, "_SECONDS": 2}.items():
        monkeypatch.setattr(f"pulsegate_convert.training.posterior.{name}", size)
    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": True})
    yield
    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": False})


@pytest.fixture
def short_checks(monkeypatch):
    """`quantize` checks each network on a minute or two, and tries the set on two people."""
    monkeypatch.setattr("pulsegate_convert.evaluation.trial.PEOPLE", 2)
    monkeypatch.setattr("pulsegate_convert.quantization.model_set._MAX_SAMPLES_READ", 0)
    monkeypatch.setattr("pulsegate_convert.quantization.streams.MINUTES", 2)


@pytest.fixture(scope="session")
def converted():
    """TFLite files by the checksum of their Keras file and their mode. It starts with the shipped ones."""
    return {
        (entry.float_sha256, entry.quantization): (SHIPPED / name / entry.file).read_bytes()
        for name in ("default", "paper")
        for entry in Manifest.read(SHIPPED / name).entries.values()
        if entry.file
    }


@pytest.fixture
def quick_quantize(short_checks, converted, tmp_path_factory, monkeypatch):
    """`quantize` also converts in this process, and each network only once. Every file is still checked."""
    from pulsegate_convert.quantization import converter

    def convert_once(job):
        if (key := (checksum(job.model), job.mode)) not in converted or job.calibration:
            folder = tmp_path_factory.mktemp("job")
            (folder / converter._MODEL).write_bytes(job.model)
            np.savez(folder / converter._CALIBRATION, *job.calibration)
            converted[key] = converter._convert_here(folder, job.mode)
        return converted[key]

    monkeypatch.setattr("pulsegate_convert.quantization.model_set.convert", lambda jobs: list(map(convert_once, jobs)))
