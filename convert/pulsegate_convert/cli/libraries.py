"""Imports TensorFlow for the commands that need it."""

import importlib
import os


def load_tensorflow() -> None:
    """Import it after the TFLite runtimes, which it would break, and without the banner that no setting turns off."""
    from pulsegate.inference.runtime import usable_runtimes

    usable_runtimes()
    stderr, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        importlib.import_module("keras")
        importlib.import_module("tensorflow").config.list_logical_devices()
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)
        os.close(nowhere)
