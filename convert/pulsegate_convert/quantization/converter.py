"""Runs TensorFlow's converter in a child process: on some graphs it, or a runtime, does not fail but crashes."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.runtime import LiteNetwork, usable_runtimes

INT8_WEIGHTS = "int8-weights"  # 8 bits in the file, widened once as it loads; all sums are float
DYNAMIC_INT8 = "dynamic-int8"  # 8-bit weights; signals stay float, and are scaled afresh for each product
FLOAT16 = "float16"
INT8 = "int8"  # integers throughout, on scales that calibration data fixes; float only at the two ends
MODES = (INT8_WEIGHTS, DYNAMIC_INT8, FLOAT16, INT8)
DEFAULT_MODE = INT8_WEIGHTS  # the cheapest to run in tflite-runtime, whose 8-bit products are slower than float ones
_MODEL, _CALIBRATION, _OUT, _CAUSE = "model.keras", "calibration.npz", "model.tflite", "cause.txt"


@dataclass(frozen=True)
class Job:
    """One network to convert."""

    what: str
    """How an error names it."""
    model: bytes
    """A Keras file, with a batch of one and fixed shapes."""
    mode: str
    calibration: Sequence[Floats] = ()
    """For full int8: the signals and the states of many calls."""


def convert(jobs: Sequence[Job]) -> list[bytes]:
    """Return each network as TFLite. One process does them all, as importing TensorFlow takes longer than a job."""
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(index)) for index in range(len(jobs))]
        for folder, job in zip(folders, jobs, strict=True):
            folder.mkdir()
            (folder / _MODEL).write_bytes(job.model)
            np.savez(folder / _CALIBRATION, *job.calibration)
        command = [sys.executable, "-m", __name__, name, *(job.mode for job in jobs)]
        subprocess.run(command, capture_output=True, check=False)
        return list(map(_result, folders, jobs))


def _result(folder: Path, job: Job) -> bytes:
    if (folder / _OUT).exists():
        return (folder / _OUT).read_bytes()
    cause = (folder / _CAUSE).read_text() if (folder / _CAUSE).exists() else "TensorFlow Lite crashed"
    advice = f"use the mode {DEFAULT_MODE}" if job.mode == INT8 else "it needs layers that TFLite has operators for"
    raise InputError(f"{job.what} cannot be converted to {job.mode} ({cause}); {advice}")


def _convert_here(scratch: Path, mode: str) -> bytes:
    import keras
    import tensorflow as tf

    from pulsegate_convert.networks.rewiring import rewired
    from pulsegate_convert.quantization.lean_layers import lean_call
    from pulsegate_convert.quantization.lite_file import stripped, with_int8_weights

    model = keras.models.load_model(scratch / _MODEL, compile=False)
    call = partial(lean_call, unroll=mode == INT8)  # calibration crashes on a loop
    graph = tf.function(lambda *inputs: rewired(model, inputs, call), autograph=False)
    traced = graph.get_concrete_function(*(tf.TensorSpec(tensor.shape) for tensor in model.inputs))
    converter = tf.lite.TFLiteConverter.from_concrete_functions([traced])
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS]  # the device has no Flex delegate
    if mode == INT8_WEIGHTS:
        return stripped(with_int8_weights(converter.convert()))
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    # Per-channel scales need FULLY_CONNECTED version 12, which tflite-runtime 2.14 refuses.
    converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if mode == FLOAT16:
        converter.target_spec.supported_types = [tf.float16]
    elif mode == INT8:
        with np.load(scratch / _CALIBRATION) as calibration:
            inputs = list(calibration.values())[: len(model.inputs)]
        converter.representative_dataset = lambda: ([each[None] for each in call] for call in zip(*inputs, strict=True))
        # An LSTM's memory grows past 100 and moves by less than 1 a step, which 8 bits round away.
        wide = tf.lite.OpsSet.EXPERIMENTAL_TFLITE_BUILTINS_ACTIVATIONS_INT16_WEIGHTS_INT8
        converter.target_spec.supported_ops = [wide if len(inputs) > 1 else tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    return stripped(converter.convert())


def _main(scratch: Path, modes: Sequence[str]) -> None:
    runtimes = usable_runtimes()  # before TensorFlow, which would break them
    for index, mode in enumerate(modes):
        folder = scratch / str(index)
        try:
            content = _convert_here(folder, mode)
            for runtime in runtimes:
                LiteNetwork(content, runtime=runtime)  # aborts the process on some integer scales
        except Exception as error:  # whatever it is, the parent reports it in one line
            text = " ".join(str(error).split())
            missing = "TF Select ops: " in text and text.partition("TF Select ops: ")[2].partition(" Details")[0]
            (folder / _CAUSE).write_text(f"TFLite has no built-in {missing}" if missing else text[:200])
            return
        (folder / _OUT).write_bytes(content)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), sys.argv[2:])
