"""The discovery message that makes a device appear in Home Assistant."""

import itertools
import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from pulsegate.outputs.pause_command import PAUSE, RESUME
from pulsegate.outputs.topics import Topics, in_zone
from pulsegate.reading import Reason, State
from pulsegate.settings.schema import MqttSettings

# A sensor turns unavailable when its message is this late, so that a hung daemon cannot leave its last number on show.
_LATE_S = 9
_HEALTH_EXPIRY_S = 100
_MEASUREMENT = {"state_class": "measurement"}
_HEART_RATE = {"unit_of_measurement": "bpm", "icon": "mdi:heart-pulse"}
_BREATHING = {"unit_of_measurement": "breaths/min", "icon": "mdi:lungs"}
_DIAGNOSTIC = {"entity_category": "diagnostic"}


def discovery_message(
    topics: Topics,
    settings: MqttSettings,
    location: str | None = None,
    *,
    pausable: bool,
    former_zones: Iterable[str] = (),
) -> str:
    """Return the one message that describes the device and all its entities, and removes those of `former_zones`."""
    release, components = (
        version("pulsegate"),
        _components(topics, None, "health", _HEALTH_EXPIRY_S, _health_entities()),
    )
    groups = (
        ("display", settings.record_interval_s + _LATE_S, _rate_entities() | _hourly_entities()),
        ("reading", 1 + _LATE_S, _presence_entity()),
        ("result", 0, _result_entity()),
    )
    for zone, group in itertools.product((None, *former_zones, *topics.zones), groups):
        for key, entity in _components(topics, zone, *group).items():
            # A platform alone removes an entity that was announced before.
            components[key] = entity if zone in topics.zones else {"platform": entity["platform"]}
    components["pause"] = {"platform": "switch"} | (_pause_switch(topics) if pausable else {})
    message = {
        "device": {
            "identifiers": [f"pulsegate-{topics.device}"],
            "name": f"Pulsegate {topics.device}",
            "model": "pulsegate",
            "sw_version": release,
            **({"suggested_area": location} if location else {}),
        },
        "origin": {"name": "pulsegate", "sw_version": release},
        "availability_topic": topics["status"],
        "components": components,
    }
    return json.dumps(message, separators=(",", ":"))


def _components(
    topics: Topics, zone: str | None, topic: str, expiry_s: int, entities: dict[str, dict[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return the entities that read one topic. Without an expiry they keep the last message, also as attributes."""
    prefix, state_topic = f"zone-{zone}-" if zone else "", topics[in_zone(zone, topic)]
    return {
        prefix + key: {
            "platform": "sensor",
            "unique_id": f"pulsegate-{topics.device}-{prefix}{key}",
            "state_topic": state_topic,
            # A null renders as `None`, which shows as unknown. An empty text would leave the old number.
            "value_template": f"{{{{ value_json.{key} }}}}",
            **({"expire_after": expiry_s} if expiry_s else {"json_attributes_topic": state_topic}),
            **entity,
            "name": f"{entity['name']} ({zone})" if zone else entity["name"],
        }
        for key, entity in entities.items()
    }


def _result_entity() -> dict[str, dict[str, Any]]:
    """`force_update` records a result that equals the last. It has no statistics, which would weigh it by time."""
    template = "{{ value_json.bpm_median }}"
    return {"result": {"name": "Last result", **_HEART_RATE, "value_template": template, "force_update": True}}


def _rate_entities() -> dict[str, dict[str, Any]]:
    """These have no `state_class`, because the statistics of a number that comes and goes would be wrong."""
    return {
        "bpm": {"name": "Heart rate", **_HEART_RATE},
        "breaths_per_min": {"name": "Breathing rate", **_BREATHING},
        "confidence": {
            "name": "Confidence",
            "unit_of_measurement": "%",
            "icon": "mdi:check-decagram",
            "value_template": "{{ None if value_json.confidence is none else (100 * value_json.confidence) | round }}",
        },
        "state": {"name": "State", "device_class": "enum", "options": list(State)},
        "reason": {"name": "Reason", "device_class": "enum", "options": list(Reason), **_DIAGNOSTIC},
    }


def _hourly_entities() -> dict[str, dict[str, Any]]:
    duration = {"unit_of_measurement": "s", "device_class": "duration"}
    return {
        "hour_bpm_mean": {"name": "Hourly mean heart rate", **_HEART_RATE, **_MEASUREMENT},
        "hour_bpm_min": {"name": "Hourly lowest heart rate", **_HEART_RATE, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_bpm_max": {"name": "Hourly highest heart rate", **_HEART_RATE, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_measured_s": {"name": "Hourly time with a rate", **duration, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_breaths_per_min_mean": {"name": "Hourly mean breathing rate", **_BREATHING, **_MEASUREMENT},
    }


def _presence_entity() -> dict[str, dict[str, Any]]:
    """Automations wait for this one, and it seldom changes, so it is not slowed."""
    template = "{{ {'no_camera': None, 'paused': None, 'no_face': 'OFF'}.get(value_json.state, 'ON') }}"
    entity = {"platform": "binary_sensor", "name": "Presence", "device_class": "occupancy", "value_template": template}
    return {"presence": entity}


def _pause_switch(topics: Topics) -> dict[str, Any]:
    return {
        "name": "Pause",
        "unique_id": f"pulsegate-{topics.device}-pause",
        "icon": "mdi:camera-off",
        "command_topic": topics.pause_command,
        "qos": 1,  # so that a command waits for a device that is reconnecting
        "state_topic": topics[in_zone(topics.zones[0], "reading")],
        "value_template": f"{{{{ '{PAUSE}' if value_json.state == '{State.PAUSED}' else '{RESUME}' }}}}",
    }


def _health_entities() -> dict[str, dict[str, Any]]:
    gauge = _MEASUREMENT | _DIAGNOSTIC
    return {
        "frame_rate_hz": {"name": "Frame rate", "unit_of_measurement": "Hz", "device_class": "frequency", **gauge},
        "dropped_frames": {"name": "Dropped frames", "state_class": "total_increasing", **_DIAGNOSTIC},
        "cpu_percent": {"name": "CPU", "unit_of_measurement": "%", "icon": "mdi:cpu-64-bit", **gauge},
        "memory_mb": {"name": "Memory", "unit_of_measurement": "MB", "device_class": "data_size", **gauge},
        "temperature_c": {"name": "Temperature", "unit_of_measurement": "°C", "device_class": "temperature", **gauge},
    }
