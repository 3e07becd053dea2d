"""Checks the entities with Home Assistant's own schemas, templates and recorder, in an environment that has it."""

import asyncio
import json
import random
import statistics
import tempfile
from datetime import UTC, datetime, timedelta

from homeassistant import bootstrap, config_entries, loader
from homeassistant.components import recorder
from homeassistant.components.mqtt import binary_sensor, schemas, sensor, switch
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.components.recorder.tasks import CommitTask, StatisticsTask
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import async_initialize_recorder
from homeassistant.setup import async_setup_component

from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.home_assistant.display import Display
from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reading, Reason, State
from pulsegate.settings.schema import MqttSettings

PLATFORMS = {"sensor": sensor, "binary_sensor": binary_sensor, "switch": switch}
UNKNOWN = "None"
KEYS = ("bpm", "confidence", "state", "reason", "presence", "pause")
SHOWN = [
    ({"state": State.OK, "bpm": 71.8, "confidence": 0.97}, ("71.8", "97", "ok", UNKNOWN, "ON", "OFF")),
    ({"state": State.UNRELIABLE, "reason": Reason.MOTION}, (UNKNOWN, UNKNOWN, "unreliable", "motion", "ON", "OFF")),
    ({"state": State.NO_FACE}, (UNKNOWN, UNKNOWN, "no_face", UNKNOWN, "OFF", "OFF")),
    ({"state": State.NO_CAMERA}, (UNKNOWN, UNKNOWN, "no_camera", UNKNOWN, UNKNOWN, "OFF")),
    ({"state": State.PAUSED}, (UNKNOWN, UNKNOWN, "paused", UNKNOWN, UNKNOWN, "ON")),
]
HOURS = {  # the rate at each second
    "sits, jumps up and leaves": lambda s: 60 if s < 610 else 110 if s < 620 else None,
    "nobody": lambda s: None,
    "sits, and later walks by": lambda s: 62 if s < 900 else 105 if s % 600 < 8 else None,
    "sits throughout": lambda s: 70 + s / 360,
}


def accepted_entities(*, pausable, zones=(None,)):
    topics = Topics.of("desk", MqttSettings(), zones)
    message = json.loads(discovery_message(topics, MqttSettings(), "Study", pausable=pausable, former_zones=["old"]))
    schemas.DEVICE_DISCOVERY_SCHEMA(message)
    shared = {key: value for key, value in message.items() if key != "components"}
    entities = {}
    for key, entity in message["components"].items():
        if len(entity) > 1:
            entities[key] = PLATFORMS[entity["platform"]].DISCOVERY_SCHEMA(shared | entity)
            assert entities[key].keys() >= entity.keys() - {"platform"}, f"{key}: a key is not known"  # and dropped
    return entities


def render(entity, payload):
    return entity["value_template"].async_render_with_possible_json_value(payload)


class Recording:
    """Sets the states that the MQTT integration would, at the times of the readings."""

    announcement_count = 0

    def __init__(self, hass, entities):
        self._hass, self.changes = hass, 0
        self._entities = {key: each for key, each in entities.items() if each["state_topic"].endswith("/display")}

    def send(self, _topic, payload):
        time = datetime.fromisoformat(json.loads(payload)["time"])
        for key, entity in self._entities.items():
            self.set(key, render(entity, payload), time, entity.get("state_class"))

    def set(self, key, value, time, state_class):
        name, value = f"sensor.{key}", "unknown" if value == UNKNOWN else value
        self.changes += key == "bpm" and not self._hass.states.is_state(name, value)
        attributes = {"state_class": state_class} if state_class else {}
        self._hass.states.async_set(name, value, attributes, timestamp=time.timestamp())


async def check_statistics(hass, entities):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) + timedelta(hours=2)
    recording, rng, true = Recording(hass, entities), random.Random(1), {}
    display = Display(recording, MqttSettings().record_interval_s)
    for hour, rate_at in enumerate(HOURS.values()):
        rates = [(bpm := rate_at(second)) and round(bpm + rng.gauss(0, 1), 1) for second in range(3600)]
        true[hour] = statistics.fmean(filter(None, rates)) if any(rates) else None
        for t, bpm in enumerate(rates, 3600 * hour):
            time, state = start + timedelta(seconds=t), State.OK if bpm else State.NO_FACE
            display.publish(Reading(device="desk", time=time, t=t, state=state, bpm=bpm))
            recording.set("every_second", str(bpm), time, "measurement")
    instance = recorder.get_instance(hass)
    await hass.async_block_till_done()
    instance.queue_task(CommitTask())
    for minute in range(0, 60 * len(HOURS), 5):
        instance.queue_task(StatisticsTask(start + timedelta(minutes=minute), False))
    await hass.async_add_executor_job(instance.block_till_done)
    rows = await instance.async_add_executor_job(
        statistics_during_period, hass, start, None, None, "hour", None, {"mean"}
    )
    means = {name: {(row["start"] - start.timestamp()) / 3600: row["mean"] for row in rows[name]} for name in rows}
    assert "sensor.bpm" not in means
    for hour, story in enumerate(HOURS):
        kept, plain = (means[f"sensor.{key}"].get(hour) for key in ("hour_bpm_mean", "every_second"))
        true_text, kept_text, plain_text = (f"{bpm:.1f}" if bpm else "none" for bpm in (true[hour], kept, plain))
        print(f"{story}: true mean {true_text}, recorded {kept_text}; a sensor of each second would give {plain_text}")
        assert kept == true[hour] or abs(kept - true[hour]) < 0.15
    print(f"The heart rate made {recording.changes} rows in {len(HOURS)} hours")


async def check(folder):
    hass = HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    async_initialize_recorder(hass)
    try:
        for component in ("recorder", "sensor"):
            assert await async_setup_component(hass, component, {"recorder": {"commit_interval": 5}})
        await hass.async_start()
        assert "pause" not in accepted_entities(pausable=False)
        assert "zone-left-result" in accepted_entities(pausable=True, zones=("left", "right"))
        entities = accepted_entities(pausable=True)
        for fields, expected in SHOWN:
            payload = Reading(device="desk", t=1, **fields).to_json()
            assert (shown := tuple(render(entities[key], payload) for key in KEYS)) == expected, (fields, shown)
        print(f"Home Assistant accepts {len(entities)} entities, and shows {len(SHOWN)} kinds of reading as meant")
        await check_statistics(hass, entities)
    finally:
        await hass.async_stop(force=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config_folder:
        asyncio.run(check(config_folder))
