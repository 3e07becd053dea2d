"""The discovery message that makes a device appear in Home Assistant."""

import json
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from importlib.metadata import version
from typing import Any

from pulsegate.core.advice import ADVICE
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
_ALWAYS_AVAILABLE = {"payload_not_available": "never"}  # or each return of the device would look like a new result


Entities = dict[str, dict[str, Any]]
"""The settings of each, by its key."""


@dataclass(frozen=True)
class Discovery:
    """A device and all its entities."""

    topics: Topics
    settings: MqttSettings
    location: str | None = None
    _: KW_ONLY
    pausable: bool
    daily: bool = False
    failures: bool = False
    """Whether a result can come without a rate."""

    def platforms(self) -> dict[str, str]:
        """Return the platform of each entity, by its key."""
        return {key: entity["platform"] for key, entity in self._entities().items()}

    def message(self, *, removing: Mapping[str, str] = {}, reviving: Mapping[str, str] = {}) -> str:
        """Return the discovery message. The arguments are `platforms` of former entities, to remove or to list."""
        release, device = version("pulsegate"), self.topics.device
        # Those of a device without zones and with a switch are always removed, in case the spool has been lost.
        usual = replace(
            self, topics=replace(self.topics, zones=(None,)), pausable=True, daily=False, failures=False
        ).platforms()
        components = {key: {"platform": platform} for key, platform in {**usual, **removing}.items()}  # removes it
        components |= {key: self._placeholder(key, platform) for key, platform in reviving.items()}
        message = {
            "device": {
                "identifiers": [f"pulsegate-{device}"],
                "name": f"Pulsegate {device}",
                "model": "pulsegate",
                "sw_version": release,
                **({"suggested_area": self.location} if self.location else {}),
            },
            "origin": {"name": "pulsegate", "sw_version": release},
            "availability_topic": self.topics["status"],
            "components": components | self._entities(),
        }
        return json.dumps(message, separators=(",", ":"))

    def _entities(self) -> Entities:
        entities = self._reading_from(None, "health", _HEALTH_EXPIRY_S, _health_entities())
        throttled = _rate_entities() | _hourly_entities() | (_daily_entities() if self.daily else {})
        for zone in self.topics.zones:
            entities |= self._reading_from(zone, "display", self.settings.record_interval_s + _LATE_S, throttled)
            entities |= self._reading_from(zone, "reading", 1 + _LATE_S, _presence_entity())
            entities |= self._reading_from(
                zone, "result", 0, _result_entity() | (_advice_entity() if self.failures else {})
            )
        return entities | ({"pause": _pause_switch(self.topics)} if self.pausable else {})

    def _reading_from(self, zone: str | None, topic: str, expiry_s: int, entities: Entities) -> Entities:
        """Complete the entities of one topic. Without an expiry they keep the last message, also as attributes."""
        prefix, state_topic = f"zone-{zone}-" if zone else "", self.topics[in_zone(zone, topic)]
        return {
            prefix + key: {
                "platform": "sensor",
                "unique_id": f"pulsegate-{self.topics.device}-{prefix}{key}",
                "state_topic": state_topic,
                # A null renders as `None`, which shows as unknown. An empty text would leave the old number.
                "value_template": f"{{{{ value_json.{key} }}}}",
                **({"expire_after": expiry_s} if expiry_s else {"json_attributes_topic": state_topic}),
                **entity,
                "name": f"{entity['name']} ({zone})" if zone else entity["name"],
            }
            for key, entity in entities.items()
        }

    def _placeholder(self, key: str, platform: str) -> dict[str, str]:
        """Return the least that Home Assistant takes for the entity. Nothing is ever published on its topic."""
        topic_key = "command_topic" if platform == "switch" else "state_topic"
        unique_id = f"pulsegate-{self.topics.device}-{key}"
        return {"platform": platform, "unique_id": unique_id, topic_key: self.topics["removed"]}


def _result_entity() -> Entities:
    """It has no statistics, which would weigh a result by time. One that equals the last has other attributes."""
    return {
        "result": {
            "name": "Last result",
            **_HEART_RATE,
            "value_template": "{{ value_json.bpm_median }}",
            **_ALWAYS_AVAILABLE,
        }
    }


def _advice_entity() -> Entities:
    """Says why the last result had no rate, and what to do about it."""
    texts = json.dumps({reason: "{}. {}".format(*ADVICE[reason]) for reason in Reason})
    template = f"{{{{ {texts}.get(value_json.reason, 'Measured') }}}}"
    entity = {"name": "Last result's advice", "icon": "mdi:message-alert", "value_template": template}
    return {"result_advice": entity | _ALWAYS_AVAILABLE}


def _rate_entities() -> Entities:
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


def _hourly_entities() -> Entities:
    duration = {"unit_of_measurement": "s", "device_class": "duration"}
    return {
        "hour_bpm_mean": {"name": "Hourly mean heart rate", **_HEART_RATE, **_MEASUREMENT},
        "hour_bpm_min": {"name": "Hourly lowest heart rate", **_HEART_RATE, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_bpm_max": {"name": "Hourly highest heart rate", **_HEART_RATE, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_measured_s": {"name": "Hourly time with a rate", **duration, **_MEASUREMENT, **_DIAGNOSTIC},
        "hour_breaths_per_min_mean": {"name": "Hourly mean breathing rate", **_BREATHING, **_MEASUREMENT},
    }


def _daily_entities() -> Entities:
    """The state class `total` makes the recorder keep each date's last number, where `measurement` keeps a mean."""
    kinds = {
        "resting_bpm": {"name": "Resting heart rate", **_HEART_RATE},
        "resting_breaths_per_min": {"name": "Resting breathing rate", **_BREATHING},
        "baseline_bpm": {"name": "Baseline heart rate", **_HEART_RATE},
        "baseline_breaths_per_min": {"name": "Baseline breathing rate", **_BREATHING},
        "present_s": {"name": "Time present", "unit_of_measurement": "s", "device_class": "duration"},
    }
    template = "{{{{ value_json.day.{} if value_json.day else None }}}}"
    return {
        key: {**kind, "state_class": "total", "value_template": template.format(key)} for key, kind in kinds.items()
    }


def _presence_entity() -> Entities:
    """Automations wait for this one, and it seldom changes, so it is not slowed."""
    by_state = "{'no_camera': None, 'paused': None, 'no_face': 'OFF'}.get(value_json.state, 'ON')"
    template = f"{{{{ 'ON' if value_json.breaths_per_min else {by_state} }}}}"
    entity = {"platform": "binary_sensor", "name": "Presence", "device_class": "occupancy", "value_template": template}
    return {"presence": entity}


def _pause_switch(topics: Topics) -> dict[str, Any]:
    return {
        "platform": "switch",
        "name": "Pause",
        "unique_id": f"pulsegate-{topics.device}-pause",
        "icon": "mdi:camera-off",
        "command_topic": topics.pause_command,
        "qos": 1,  # so that a command waits for a device that is reconnecting
        "state_topic": topics[in_zone(topics.zones[0], "reading")],
        "value_template": f"{{{{ '{PAUSE}' if value_json.state == '{State.PAUSED}' else '{RESUME}' }}}}",
    }


def _health_entities() -> Entities:
    gauge = _MEASUREMENT | _DIAGNOSTIC
    return {
        "frame_rate_hz": {"name": "Frame rate", "unit_of_measurement": "Hz", "device_class": "frequency", **gauge},
        "dropped_frames": {"name": "Dropped frames", "state_class": "total_increasing", **_DIAGNOSTIC},
        "cpu_percent": {"name": "CPU", "unit_of_measurement": "%", "icon": "mdi:cpu-64-bit", **gauge},
        "memory_mb": {"name": "Memory", "unit_of_measurement": "MB", "device_class": "data_size", **gauge},
        "temperature_c": {"name": "Temperature", "unit_of_measurement": "°C", "device_class": "temperature", **gauge},
    }
