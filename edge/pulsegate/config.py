"""The settings. These classes are the one schema: the file, the variables, the checks and the docs all follow it."""

from dataclasses import dataclass, field
from typing import Any


def setting(default: Any, doc: str, *, low: float | None = None, high: float | None = None) -> Any:
    """Declare one key, with the bounds of a number."""
    return field(default=default, metadata={"doc": doc, "low": low, "high": high})


@dataclass(frozen=True, kw_only=True)
class DeviceSettings:
    """`[device]`."""

    id: str | None = setting(None, "Name in topics and readings; by default the host name and a hash of the machine")


@dataclass(frozen=True, kw_only=True)
class CameraSettings:
    """`[camera]`."""

    source: str = setting("picamera", "What `pulsegate run` reads when it is given no SOURCE")
    width_px: int = setting(640, "Picture width asked of a Pi or USB camera", low=160, high=4096)
    height_px: int = setting(480, "Picture height asked of a Pi or USB camera", low=120, high=4096)
    fps: float = setting(30.0, "Frame rate asked of a Pi or USB camera", low=8, high=120)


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
    projection: str | None = setting(None, "The mix of colours that feeds a single-channel model set, such as `paper`")
    yunet_model: str | None = setting(None, "YuNet's ONNX file, to find faces with in place of the bundled cascade")


@dataclass(frozen=True, kw_only=True)
class MqttSettings:
    """`[mqtt]`."""

    url: str | None = setting(None, "The broker, such as `mqtt://host:1883`; without it no connection is opened")
    prefix: str = setting("pulsegate", "Topics are `<prefix>/<device>/...`")


@dataclass(frozen=True, kw_only=True)
class Config:
    """All settings, by section."""

    device: DeviceSettings = field(default_factory=DeviceSettings)
    camera: CameraSettings = field(default_factory=CameraSettings)
    measure: MeasureSettings = field(default_factory=MeasureSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
