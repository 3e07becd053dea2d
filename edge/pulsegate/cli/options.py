"""The options that several commands take."""

import argparse
import os
from pathlib import Path

from pulsegate.cli.shell import positive
from pulsegate.settings.loader import DEFAULT_PATH, load_config
from pulsegate.settings.schema import Config

SOURCE_HELP = (
    "picamera (the default), picamera:N, /dev/videoN, an rtsp:// or http:// URL, a video, a .csv trace or demo"
)
_SAMPLE_RATES_HZ = (1.0, 10_000.0)


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add `--config` and `--models`."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"TOML settings (default: {DEFAULT_PATH}, if there)"
    )
    parser.add_argument("--models", metavar="NAME|DIR", help="a shipped model set, or the folder of another")


def add_sample_rate(parser: argparse.ArgumentParser) -> None:
    """Add `--sample-rate`."""
    parser.add_argument(
        "--sample-rate", type=_sample_rate, metavar="HZ", help="rows or frames a second, for a file that holds no times"
    )


def settings(arguments: argparse.Namespace) -> Config:
    """Return the settings from the flags that this command has, the variables and the file."""
    flags = {"measure.models": "models", "mqtt.url": "mqtt", "device.id": "device_id", "camera.source": "source"}
    values = {key: getattr(arguments, flag, None) for key, flag in flags.items()}
    return load_config(arguments.config, os.environ, values)


def _sample_rate(text: str) -> float:
    low, high = _SAMPLE_RATES_HZ
    if not low <= (rate_hz := positive(text)) <= high:
        raise argparse.ArgumentTypeError(f"{text!r} is not from {low:g} to {high:g} a second")
    return rate_hz
