"""The settings. These classes are the one schema: the file, the variables, the checks and the docs all follow it."""

import math
import re
from dataclasses import dataclass, field
from datetime import time
from typing import Any

from pulsegate.core.zones import FIRST_BREATHING_RATE_S, FIRST_RATE_S
from pulsegate.errors import InputError

Edges = tuple[float, float, float, float]
"""Left, top, right and bottom, as shares of the upright picture."""
WHOLE_PICTURE: Edges = (0.0, 0.0, 1.0, 1.0)
MAX_ZONES = 8


def setting(
    default: Any, doc: str, *, low: float | None = None, high: float | None = None, secret: bool = False
) -> Any:
    """Declare one key, with the bounds of a number. A value that may hold a `secret` is left out of the `repr`."""
    return field(default=default, repr=not secret, metadata={"doc": doc, "low": low, "high": high})


@dataclass(frozen=True, kw_only=True)
class DeviceSettings:
    """`[device]`."""

    id: str | None = setting(None, "Name in topics and readings; by default the host name and a hash of the machine")
    location: str | None = setting(None, "Where it is: for `health`, the metrics and Home Assistant's suggested area")

    def __post_init__(self) -> None:
        if self.location and not (self.location.isprintable() and len(self.location) <= 100):
            raise InputError("[device] location must be one line of at most 100 characters")


@dataclass(frozen=True, kw_only=True)
class CameraSettings:
    """`[camera]`."""

    source: str = setting("picamera", "What `pulsegate run` reads when it is given no SOURCE", secret=True)
    width_px: int = setting(640, "Picture width asked of a Pi or USB camera", low=160, high=4096)
    height_px: int = setting(480, "Picture height asked of a Pi or USB camera", low=120, high=4096)
    fps: float = setting(30.0, "Frame rate asked of a Pi or USB camera", low=8, high=120)
    mains_hz: int = setting(50, "The mains frequency, 50 or 60; exposure is locked so that lamps do not flicker")
    focus_m: float = setting(1.0, "Distance to the face, for a Pi camera that can focus", low=0.1, high=10)
    infrared: bool = setting(
        False, "Measure brightness alone: for a camera under infrared light, whose colours are false"
    )
    rotation: int = setting(0, "Degrees clockwise that turn any source's picture upright: 0, 90, 180 or 270")
    tuning_file: str | None = setting(None, "The libcamera tuning file of a Pi camera; by default libcamera's choice")

    def __post_init__(self) -> None:
        if self.mains_hz not in (50, 60):
            raise InputError("[camera] mains_hz must be 50 or 60")
        if self.rotation not in (0, 90, 180, 270):
            raise InputError("[camera] rotation must be 0, 90, 180 or 270")


@dataclass(frozen=True, kw_only=True)
class MeasureSettings:
    """`[measure]`."""

    models: str = setting("default", "A shipped model set, or the folder of another")
    min_confidence: float | None = setting(
        None,
        "Confidence that a rate needs; higher gives fewer, surer rates. By default the model set's",
        low=0.5,
        high=1,
    )
    breathing: bool = setting(True, "Measure the breathing rate too, from the motion of the chest")
    projection: str | None = setting(None, "The mix of colours that feeds a single-channel model set, such as `paper`")
    yunet_model: str | None = setting(None, "YuNet's ONNX file, to find faces with in place of the bundled cascade")
    zone: tuple[float, float, float, float] | None = setting(
        None, "Measure only a face within `[left, top, right, bottom]`, as shares of the upright picture"
    )
    people: int | None = setting(
        None,
        "Measure this many people, anywhere in the picture or in `zone`",
        low=1,
        high=MAX_ZONES,
    )
    zones: tuple[tuple[str, Edges], ...] = ()
    """The names and edges of the section `[zones]`, whose keys are the user's own."""

    def __post_init__(self) -> None:
        if self.zone is not None:
            _check_edges(self.zone, "[measure] zone")
        if self.zones and (self.people or self.zone):
            raise InputError(
                f"named zones cannot go with [measure] {'people' if self.people else 'zone'}; leave one out"
            )
        if len(self.zones) > MAX_ZONES:
            raise InputError(f"there are {len(self.zones)} zones; give {MAX_ZONES} at most")
        names = [name for name, _ in self.zones]
        for name, edges in self.zones:
            if not (isinstance(name, str) and re.fullmatch("[A-Za-z0-9_-]{1,32}", name)):
                raise InputError(f"zone {name!r:.40} cannot be part of a topic; use up to 32 letters, digits, - and _")
            if names.count(name) > 1:
                raise InputError(f"zone {name!r} is given twice; give each zone a name of its own")
            _check_edges(edges, f"zone {name!r}")

    @property
    def areas(self) -> dict[str | None, Edges]:
        """The edges of each zone, by its name. Without zones, the one name is `None`."""
        names = [str(number + 1) for number in range(self.people)] if self.people else [None]
        return dict[str | None, Edges](self.zones) or dict.fromkeys(names, self.zone or WHOLE_PICTURE)


def _check_edges(edges: tuple[float, ...], what: str) -> None:
    if not (len(edges) == 4 and 0 <= edges[0] < edges[2] <= 1 and 0 <= edges[1] < edges[3] <= 1):
        raise InputError(
            f"{what} must be left, top, right and bottom, each from 0 to 1, with left under right and "
            "top under bottom; [0, 0, 0.5, 1] is the left half"
        )


@dataclass(frozen=True, kw_only=True)
class ResultSettings:
    """`[result]`."""

    seconds: int = setting(10, "The seconds with a heart rate that a `result` needs", low=5, high=120)
    breathing: bool = setting(False, "Wait for a breathing rate too")
    timeout_s: float | None = setting(
        None, "A visit that has had no `result` by then gets one, with a rate or with the reason", low=1, high=3600
    )

    def __post_init__(self) -> None:
        needed_s = max(math.floor(FIRST_RATE_S) + self.seconds, self.breathing * (FIRST_BREATHING_RATE_S + 1))
        if self.timeout_s is not None and self.timeout_s < needed_s:
            raise InputError(
                f"[result] timeout_s is {self.timeout_s:g}, but with seconds = {self.seconds}"
                f"{' and breathing' * self.breathing} a result takes at least {needed_s} s; raise timeout_s"
            )


@dataclass(frozen=True, kw_only=True)
class MqttSettings:
    """`[mqtt]`."""

    url: str | None = setting(
        None, "The broker, such as `mqtt://host:1883`; without it no connection is opened", secret=True
    )
    prefix: str = setting("pulsegate", "Topics are `<prefix>/<device>/...`")
    username: str | None = setting(None, "The user to log in as, in place of one in the URL")
    password: str | None = setting(
        None, "The password; better given as a variable, a file or a credential", secret=True
    )
    password_file: str | None = setting(None, "A file that holds the password")
    ca_file: str | None = setting(None, "The PEM certificate of a private CA, used in place of the system's")
    cert_file: str | None = setting(None, "This device's PEM certificate, for a broker that asks for one")
    key_file: str | None = setting(None, "The unencrypted PEM key of `cert_file`, unless that file holds it too")
    discovery: bool = setting(True, "Announce the device to Home Assistant")
    discovery_prefix: str = setting("homeassistant", "Home Assistant's discovery prefix")
    record_interval_s: int = setting(
        30, "Seconds between the rates that Home Assistant shows and records", low=1, high=3600
    )
    waveform: bool = setting(False, "Publish the pulse wave and its beats on the topic `pulse`")
    pause_switch: bool = setting(True, "Let Home Assistant's switch, and its topic, pause the camera")


@dataclass(frozen=True, kw_only=True)
class DailySettings:
    """`[daily]`."""

    enabled: bool = setting(False, "Keep each zone's daily figures; switching it off deletes them")
    starts_at: str = setting("00:00", 'The local time at which a day begins; `"12:00"` keeps a night in one piece')

    def __post_init__(self) -> None:
        if not re.fullmatch("([01]?[0-9]|2[0-3]):[0-5][0-9]", self.starts_at):
            raise InputError('[daily] starts_at must be a time from "00:00" to "23:59", such as "12:00"')

    @property
    def start_time(self) -> time:
        """The same as `starts_at`."""
        return time.fromisoformat(self.starts_at.zfill(5))


@dataclass(frozen=True, kw_only=True)
class PreviewSettings:
    """`[preview]`."""

    enabled: bool = setting(False, "Serve a page with the live picture, to aim the camera by")
    host: str = setting("127.0.0.1", "The address that the page listens on")
    port: int = setting(8080, "The port that the page listens on", low=0, high=65535)
    token: str | None = setting(None, "A secret that a browser must give to see the page", secret=True)


@dataclass(frozen=True, kw_only=True)
class MetricsSettings:
    """`[metrics]`."""

    enabled: bool = setting(False, "Serve `/metrics` for Prometheus")
    host: str = setting("127.0.0.1", "The address that it listens on")
    port: int = setting(9780, "The port that it listens on", low=0, high=65535)
    token: str | None = setting(None, "A secret that Prometheus must give", secret=True)


@dataclass(frozen=True, kw_only=True)
class Config:
    """All settings, by section."""

    device: DeviceSettings = field(default_factory=DeviceSettings)
    camera: CameraSettings = field(default_factory=CameraSettings)
    measure: MeasureSettings = field(default_factory=MeasureSettings)
    result: ResultSettings = field(default_factory=ResultSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    daily: DailySettings = field(default_factory=DailySettings)
    preview: PreviewSettings = field(default_factory=PreviewSettings)
    metrics: MetricsSettings = field(default_factory=MetricsSettings)

    def __post_init__(self) -> None:
        if self.result.breathing and not self.measure.breathing:
            raise InputError("[result] breathing needs [measure] breathing = true; change one of them")
