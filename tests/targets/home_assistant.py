"""Checks the discovery message with Home Assistant's own schemas and templates, in an environment that has it."""

import asyncio
import json
import tempfile

from homeassistant.components.mqtt import binary_sensor, schemas, sensor
from homeassistant.core import HomeAssistant
from homeassistant.helpers import frame

from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reading, Reason, State
from pulsegate.settings.schema import MqttSettings

SCHEMAS = {"sensor": sensor.DISCOVERY_SCHEMA, "binary_sensor": binary_sensor.DISCOVERY_SCHEMA}
UNKNOWN = "None"
SHOWN = {
    Reading(device="desk", t=1, state=State.OK, bpm=71.8, confidence=0.97): ("71.8", "97", "ok", UNKNOWN, "ON"),
    Reading(device="desk", t=1, state=State.UNRELIABLE, reason=Reason.MOTION): (
        *(UNKNOWN, UNKNOWN),
        *("unreliable", "motion", "ON"),
    ),
    Reading(device="desk", t=1, state=State.NO_FACE): (UNKNOWN, UNKNOWN, "no_face", UNKNOWN, "OFF"),
    Reading(device="desk", t=1, state=State.NO_CAMERA): (UNKNOWN, UNKNOWN, "no_camera", UNKNOWN, UNKNOWN),
}


async def check(folder):
    hass = HomeAssistant(folder)
    frame.async_setup(hass)
    message = json.loads(discovery_message(Topics.of("desk", MqttSettings())))
    schemas.DEVICE_DISCOVERY_SCHEMA(message)
    shared = {key: value for key, value in message.items() if key != "components"}
    templates = {}
    for key, entity in message["components"].items():
        accepted = SCHEMAS[entity["platform"]](shared | entity)
        assert accepted.keys() >= entity.keys() - {"platform"}, f"{key}: a key is not known"  # it drops those silently
        templates[key] = accepted["value_template"]
    for reading, expected in SHOWN.items():
        keys = ("bpm", "confidence", "state", "reason", "presence")
        shown = tuple(templates[key].async_render_with_possible_json_value(reading.to_json()) for key in keys)
        assert shown == expected, (reading, shown)
    print(f"Home Assistant accepts {len(templates)} entities, and shows {len(SHOWN)} kinds of reading as meant")
    await hass.async_stop(force=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config_folder:
        asyncio.run(check(config_folder))
