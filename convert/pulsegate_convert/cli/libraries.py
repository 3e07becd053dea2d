"""Imports TensorFlow for the commands that need it."""

import importlib

from pulsegate.core.stderr import filtered_stderr


def load_tensorflow() -> None:
    """Import it after the TFLite runtimes, which it would break, and without the banner that no setting turns off."""
    from pulsegate.inference.runtime import usable_runtimes

    usable_runtimes()
    with filtered_stderr(lambda _: False):
        importlib.import_module("keras")
        importlib.import_module("tensorflow").config.list_logical_devices()
