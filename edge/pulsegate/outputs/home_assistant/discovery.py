"""The discovery message that makes a device appear in Home Assistant."""

import json
from importlib.metadata import version
from typing import Any

from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reason, State

# A silent sensor turns unavailable after this long, so that a hung daemon cannot leave its last number on show.
_EXPIRY_S = {"reading": 10, "health": 100}
_MEASUREMENT = {"state_class": "measurement"}
_DIAGNOSTIC = {"entity_category": "diagnostic"}


def discovery_message(topics: Topics) -> str:
    """Return the one message that describes the device and all its entities."""
    release = version("pulsegate")
    return json.dumps(
        {
            "device": {
                "identifiers": [f"pulsegate-{topics.device}"],
                "name": f"Pulsegate {topics.device}",
                "model": "pulsegate",
                "sw_version": release,
            },
            "origin": {"name": "pulsegate", "sw_version": release},
            "availability_topic": topics["status"],
            "components": {
                key: {
                    "platform": "sensor",
                    "unique_id": f"pulsegate-{topics.device}-{key}",
                    "state_topic": topics[topic],
                    # A null renders as `None`, which shows as unknown. An empty text would leave the old number.
                    "value_template": f"{{{{ value_json.{key} }}}}",
                    "expire_after": _EXPIRY_S[topic],
                    **entity,
                }
                for topic, entities in (("reading", _reading_entities()), ("health", _health_entities()))
                for key, entity in entities.items()
            },
        }
    )


def _reading_entities() -> dict[str, dict[str, Any]]:
    return {
        "bpm": {"name": "Heart rate", "unit_of_measurement": "bpm", "icon": "mdi:heart-pulse", **_MEASUREMENT},
        "confidence": {
            "name": "Confidence",
            "unit_of_measurement": "%",
            "icon": "mdi:check-decagram",
            "value_template": "{{ None if value_json.confidence is none else (100 * value_json.confidence) | round }}",
            **_MEASUREMENT,
        },
        "state": {"name": "State", "device_class": "enum", "options": list(State)},
        "reason": {"name": "Reason", "device_class": "enum", "options": list(Reason), **_DIAGNOSTIC},
        "presence": {
            "platform": "binary_sensor",
            "name": "Presence",
            "device_class": "occupancy",
            "value_template": "{{ {'no_camera': None, 'no_face': 'OFF'}.get(value_json.state, 'ON') }}",
        },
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
