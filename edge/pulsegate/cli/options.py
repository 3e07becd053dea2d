"""The options that several commands take."""

import argparse
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from pulsegate.cli.shell import positive
from pulsegate.core.hints import Hints
from pulsegate.settings.loader import DEFAULT_PATH, load_config
from pulsegate.settings.schema import Config

SOURCE_HELP = (
    "picamera (the default), picamera:N, /dev/videoN, an rtsp:// or http:// URL, a video, a .csv trace or demo"
)
_MIN_RECORDING_HZ, _MAX_HZ = 1.0, 10_000.0
_MIN_REFERENCE_HZ = 0.01  # a watch may store a rate each minute
_TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add the flags that stand for settings of every command."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"TOML settings (default: {DEFAULT_PATH}, if there)"
    )
    parser.add_argument("--models", metavar="NAME|DIR", help="a shipped model set, or the folder of another")
    parser.add_argument(
        "--zone",
        type=_zone,
        action="append",
        metavar="NAME=L,T,R,B",
        help="measure one person in this part of the picture, such as left=0,0,0.5,1; repeat it for more",
    )
    parser.add_argument("--people", type=int, metavar="N", help="measure up to N people, anywhere in the picture")


def add_hints(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a recording."""
    group = parser.add_argument_group("how to read a recording that does not say so itself")
    add_table_hints(group, "--", rate_help="rows a second of a table with no times, or frames a second of a video")
    group.add_argument("--timestamps", type=Path, metavar="FILE", help="the time of each frame of a video, one a line")


def add_table_hints(group: "argparse._ArgumentGroup", prefix: str, *, rate_help: str = "rows a second") -> None:
    """Add the flags that say how to read a table, each beginning with `prefix`."""
    rate = partial(_sample_rate, low=_MIN_RECORDING_HZ if prefix == "--" else _MIN_REFERENCE_HZ)
    group.add_argument(f"{prefix}sample-rate", type=rate, metavar="HZ", help=rate_help)
    group.add_argument(f"{prefix}column", metavar="NAME|N", help="the column of the signal, by name or counted from 1")
    group.add_argument(f"{prefix}time-column", metavar="NAME|N", help="the column of the times")
    group.add_argument(f"{prefix}time-unit", choices=_TIME_UNITS_S, help="the unit of the times")


def hints(arguments: argparse.Namespace, prefix: str = "--") -> Hints:
    """Return what the flags that begin with `prefix` say about a file."""

    def given(flag: str) -> Any:
        return getattr(arguments, (prefix + flag).removeprefix("--").replace("-", "_"), None)

    return Hints(
        rate_hz=given("sample-rate"),
        timestamps=given("timestamps"),
        column=given("column"),
        time_column=given("time-column"),
        time_unit_s=_TIME_UNITS_S.get(given("time-unit")),
        kind=given("kind"),
        flag_prefix=prefix,
    )


def settings(arguments: argparse.Namespace, variables: Mapping[str, str] = os.environ) -> Config:
    """Return the settings from the flags that this command has, the variables and the file."""
    flags = {"measure.models": "models", "mqtt.url": "mqtt", "device.id": "device_id", "camera.source": "source"}
    values = {key: getattr(arguments, flag, None) for key, flag in flags.items()}
    return load_config(arguments.config, variables, values | {"measure.people": arguments.people}, arguments.zone or ())


def _zone(text: str) -> tuple[str, str]:
    name, equals, edges = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r:.60} lacks a name; write it as left=0,0,0.5,1")
    return name.strip(), edges


def _sample_rate(text: str, *, low: float) -> float:
    if not low <= (rate_hz := positive(text)) <= _MAX_HZ:
        raise argparse.ArgumentTypeError(f"{text!r} is not from {low:g} to {_MAX_HZ:g} a second")
    return rate_hz
