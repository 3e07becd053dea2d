"""Runs TensorFlow's converter in a child process: on some graphs it does not fail but crashes."""

import subprocess
import sys
import tempfile
from pathlib import Path

from pulsegate.errors import PulsegateError


def convert(model: Path) -> bytes:
    """Return a Keras file as TFLite with 8-bit weights."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "model.tflite")
        child = subprocess.run(
            [sys.executable, "-m", __name__, model, out], capture_output=True, text=True, check=False
        )
        if child.returncode:
            cause = child.stderr.strip().rpartition("\n")[2] if child.returncode > 0 else "the converter crashed"
            raise PulsegateError(f"{model}: cannot be converted ({cause})")
        return out.read_bytes()


def _convert_here(model: Path, out: Path) -> None:
    import keras
    import tensorflow as tf

    converter = tf.lite.TFLiteConverter.from_keras_model(keras.models.load_model(model, compile=False))
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    # Per-channel scales need FULLY_CONNECTED version 12, which tflite-runtime 2.14 refuses.
    converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    out.write_bytes(converter.convert())


if __name__ == "__main__":
    _convert_here(Path(sys.argv[1]), Path(sys.argv[2]))
