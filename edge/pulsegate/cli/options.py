"""The options that several commands take."""

import argparse
import os
from pathlib import Path

from pulsegate.config import Config
from pulsegate.config_loader import DEFAULT_PATH, load_config

SOURCE_HELP = (
    "picamera (the default), picamera:N, /dev/videoN, an rtsp:// or http:// URL, a video, a .csv trace or demo"
)


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add `--config` and `--models`."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"TOML settings (default: {DEFAULT_PATH}, if there)"
    )
    parser.add_argument("--models", metavar="NAME|DIR", help="a shipped model set, or the folder of another")


def settings(arguments: argparse.Namespace) -> Config:
    """Return the settings from the flags that this command has, the variables and the file."""
    flags = {"measure.models": "models", "mqtt.url": "mqtt", "device.id": "device_id", "camera.source": "source"}
    values = {key: getattr(arguments, flag, None) for key, flag in flags.items()}
    return load_config(arguments.config, os.environ, values)
