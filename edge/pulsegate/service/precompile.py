"""Compiles the kernels into `NUMBA_CACHE_DIR`. The installer and the container's build run this module."""

from pulsegate.inference.model_set import load_model_set
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import MeasureSettings

if __name__ == "__main__":
    settings = MeasureSettings()
    warm_up(settings, load_model_set(settings.models))
