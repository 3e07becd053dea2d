"""Runs TensorFlow's converter in a child process: on some graphs it does not fail but crashes."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate_convert.quantization.modes import DYNAMIC_INT8, FLOAT16, INT8

_MODEL, _CALIBRATION, _OUT, _CAUSE = "model.keras", "calibration.npz", "model.tflite", "cause.txt"


def convert(model: bytes, mode: str, calibration: Sequence[Floats] = (), *, role: str) -> bytes:
    """Return a Keras file as TFLite. `calibration`, for full int8, has the signals and states of many calls."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / _MODEL).write_bytes(model)
        np.savez(scratch / _CALIBRATION, *calibration)
        child = subprocess.run([sys.executable, "-m", __name__, scratch, mode], capture_output=True, check=False)
        if child.returncode == 0:
            return (scratch / _OUT).read_bytes()
        cause = (scratch / _CAUSE).read_text() if (scratch / _CAUSE).exists() else "TensorFlow's converter crashed"
    flag = "--segmenter-mode" if role == "segmenter" else "--mode"
    advice = f"use {flag} {DYNAMIC_INT8}, or unroll its recurrent layers" if mode == INT8 else "use simpler layers"
    raise InputError(f"the {role} cannot be converted to {mode} ({cause}); {advice}")


def _convert_here(scratch: Path, mode: str) -> bytes:
    import keras
    import tensorflow as tf

    converter = tf.lite.TFLiteConverter.from_keras_model(keras.models.load_model(scratch / _MODEL, compile=False))
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS]  # the device has no Flex delegate
    # Per-channel scales need FULLY_CONNECTED version 12, which tflite-runtime 2.14 refuses.
    converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if mode == FLOAT16:
        converter.target_spec.supported_types = [tf.float16]
    elif mode == INT8:
        with np.load(scratch / _CALIBRATION) as calibration:
            by_rank = {calls.ndim: calls for calls in calibration.values()}
        # The converter does not keep the order of the inputs, so each call goes by the names that it gave them.
        plain = tf.lite.Interpreter(model_content=converter.convert()).get_signature_runner().get_input_details()
        converter.representative_dataset = lambda: (
            {name: by_rank[len(tensor["shape"])][call : call + 1] for name, tensor in plain.items()}
            for call in range(len(by_rank[3]))
        )
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    return bytes(converter.convert())


def _main(scratch: Path, mode: str) -> int:
    try:
        (scratch / _OUT).write_bytes(_convert_here(scratch, mode))
    except Exception as error:  # whatever it is, the parent reports it in one line
        text = " ".join(str(error).split())
        missing = "TF Select ops: " in text and text.partition("TF Select ops: ")[2].partition(" Details")[0]
        (scratch / _CAUSE).write_text(f"TFLite has no built-in {missing}" if missing else text[:200])
        return 1
    return 0


if __name__ == "__main__":
    raise SystemExit(_main(Path(sys.argv[1]), sys.argv[2]))
