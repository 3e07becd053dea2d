"""Checks the entities with Home Assistant's own MQTT integration, recorder and loaders, where it is installed."""

import asyncio
import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from homeassistant import bootstrap, config_entries, loader
from homeassistant.components import recorder
from homeassistant.components.lovelace.dashboard import LovelaceYAML
from homeassistant.components.mqtt import binary_sensor, schemas, sensor, switch
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.components.recorder.tasks import CommitTask, StatisticsTask
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry
from homeassistant.helpers.recorder import async_initialize_recorder
from homeassistant.setup import async_setup_component

from pulsegate.demo.broker import free_port
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.clock_corrector import Clock
from pulsegate.outputs.daily.day_store import DayStore
from pulsegate.outputs.home_assistant.daily import DayOnDisplay
from pulsegate.outputs.home_assistant.discovery import Discovery
from pulsegate.outputs.home_assistant.display import Display
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reading, Reason, State
from pulsegate.settings.schema import DailySettings, MqttSettings

EXAMPLES = Path(__file__).parents[2] / "examples" / "home_assistant"
BLUEPRINT = "resting_rate_above_baseline.yaml"
TIME_ZONE = "Asia/Tokyo"
NTP = Clock("boot", True, 0.0)
PLATFORMS = {"sensor": sensor, "binary_sensor": binary_sensor, "switch": switch}
UNKNOWN = "None"
KEYS = ("bpm", "confidence", "state", "reason", "presence", "pause")
SHOWN = [
    ({"state": State.OK, "bpm": 71.8, "confidence": 0.97}, ("71.8", "97", "ok", UNKNOWN, "ON", "OFF")),
    ({"state": State.UNRELIABLE, "reason": Reason.MOTION}, (UNKNOWN, UNKNOWN, "unreliable", "motion", "ON", "OFF")),
    ({"state": State.NO_FACE}, (UNKNOWN, UNKNOWN, "no_face", UNKNOWN, "OFF", "OFF")),
    ({"state": State.NO_FACE, "breaths_per_min": 14.0}, (UNKNOWN, UNKNOWN, "no_face", UNKNOWN, "ON", "OFF")),
    ({"state": State.NO_CAMERA}, (UNKNOWN, UNKNOWN, "no_camera", UNKNOWN, UNKNOWN, "OFF")),
    ({"state": State.PAUSED}, (UNKNOWN, UNKNOWN, "paused", UNKNOWN, UNKNOWN, "ON")),
]
HOURS = {  # the rate at each second
    "sits, jumps up and leaves": lambda s: 60 if s < 610 else 110 if s < 620 else None,
    "nobody": lambda s: None,
    "sits, and later walks by": lambda s: 62 if s < 900 else 105 if s % 600 < 8 else None,
    "sits throughout": lambda s: 70 + s / 360,
}
RESTING_BPM = [60.0, 61.0, 59.0, 68.0, None, 70.0, 71.0]  # of successive days; the first three give the baseline


def accepted_entities(*, pausable, zones=(None,), **features):
    topics = Topics.of("desk", MqttSettings(), zones)
    message = json.loads(Discovery(topics, MqttSettings(), "Study", pausable=pausable, **features).message())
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

    def __init__(self, hass, entities, prefix=""):
        self._hass, self._prefix, self.changes = hass, prefix, 0
        self._entities = {key: each for key, each in entities.items() if each["state_topic"].endswith("/display")}

    def send(self, _topic, payload):
        now = datetime.fromisoformat(json.loads(payload)["time"])
        for key, entity in self._entities.items():
            self.set(key, render(entity, payload), now, entity.get("state_class"))

    def set(self, key, value, now, state_class):
        name, value = f"sensor.{self._prefix}{key}", "unknown" if value == UNKNOWN else value
        self.changes += key == "bpm" and not self._hass.states.is_state(name, value)
        attributes = {"state_class": state_class} if state_class else {}
        self._hass.states.async_set(name, value, attributes, timestamp=now.timestamp())


async def compiled(hass, start, hours, period, kind):
    instance = recorder.get_instance(hass)
    await hass.async_block_till_done()
    instance.queue_task(CommitTask())
    for minute in range(0, 60 * hours, 5):
        instance.queue_task(StatisticsTask(start.astimezone(UTC) + timedelta(minutes=minute), False))
    await hass.async_add_executor_job(instance.block_till_done)
    return await instance.async_add_executor_job(
        statistics_during_period, hass, start, None, None, period, None, {kind}
    )


async def check_statistics(hass, entities):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) + timedelta(hours=2)
    recording, rng, true = Recording(hass, entities), random.Random(1), {}
    display = Display(recording, MqttSettings().record_interval_s)
    for hour, rate_at in enumerate(HOURS.values()):
        rates = [(bpm := rate_at(second)) and round(bpm + rng.gauss(0, 1), 1) for second in range(3600)]
        true[hour] = statistics.fmean(filter(None, rates)) if any(rates) else None
        for t, bpm in enumerate(rates, 3600 * hour):
            now, state = start + timedelta(seconds=t), State.OK if bpm else State.NO_FACE
            display.publish(Reading(device="desk", time=now, t=t, state=state, bpm=bpm))
            recording.set("every_second", str(bpm), now, "measurement")
    rows = await compiled(hass, start, len(HOURS), "hour", "mean")
    means = {name: {(row["start"] - start.timestamp()) / 3600: row["mean"] for row in rows[name]} for name in rows}
    assert "sensor.bpm" not in means
    for hour, story in enumerate(HOURS):
        kept, plain = (means[f"sensor.{key}"].get(hour) for key in ("hour_bpm_mean", "every_second"))
        true_text, kept_text, plain_text = (f"{bpm:.1f}" if bpm else "none" for bpm in (true[hour], kept, plain))
        print(f"{story}: true mean {true_text}, recorded {kept_text}; a sensor of each second would give {plain_text}")
        assert kept == true[hour] or abs(kept - true[hour]) < 0.15
    print(f"The heart rate made {recording.changes} rows in {len(HOURS)} hours")


def live_days(recording, first, starts_at, sittings):
    """Sit for 15 minutes at each hour and offset in bpm of `sittings`. The device is off for the sixth evening."""
    store = DayStore(Spool(None), "desk")
    store.follow((None,), DailySettings(starts_at=starts_at).start_time)
    display, t = Display(recording, 600, DayOnDisplay(store, None)), 0
    while t < 86400 * len(RESTING_BPM):
        now, (day, hour), bpm = first + timedelta(seconds=t), divmod(t / 3600, 24), None
        for at_hour, offset_bpm in sittings:
            number, since_h = divmod(t / 3600 - at_hour, 24)
            if number >= 0 and since_h < 0.25 and (resting_bpm := RESTING_BPM[int(number)]):
                bpm = resting_bpm + offset_bpm
        if day == 5 and 18 <= hour < 23:
            for key in ("resting_bpm", "baseline_bpm"):
                recording.set(key, "unavailable", now, "total")
        else:
            reading = Reading(device="desk", time=now, t=t, state=State.OK if bpm else State.NO_FACE, bpm=bpm)
            store.add(reading, NTP)
            display.publish(reading)
        t += 1 if bpm else 10


async def check_days(hass):
    entities = {key: each for key, each in accepted_entities(pausable=True, daily=True).items() if key.endswith("_bpm")}
    first = (datetime.now(UTC).astimezone() + timedelta(days=2)).replace(hour=0, minute=0, second=0, microsecond=0)
    live_days(Recording(hass, entities, "desk_"), first, "00:00", [(9, 12), (15, 0)])
    live_days(Recording(hass, entities, "bed_"), first, "12:00", [(23, 12), (27, 0)])
    rows = await compiled(hass, first + timedelta(days=3), 24 * 4, "day", "state")
    for place, lag_days in (("desk", 0), ("bed", 1)):
        kept = {
            round((row["start"] - first.timestamp()) / 86400): row["state"]
            for row in rows[f"sensor.{place}_resting_bpm"]
        }
        print(f"{place}: the resting rates by date are {kept}")
        assert kept == {day: RESTING_BPM[day - lag_days] for day in range(3, 7) if RESTING_BPM[day - lag_days]}
    return first


async def check_blueprint(hass, first):
    (folder := Path(hass.config.path("blueprints/automation/pulsegate"))).mkdir(parents=True)
    shutil.copy(EXAMPLES / BLUEPRINT, folder)
    inputs = {"resting_sensor": "sensor.desk_resting_bpm", "baseline_sensor": "sensor.desk_baseline_bpm"}
    automations = [
        {"alias": f"margin {margin}", "use_blueprint": {"path": f"pulsegate/{BLUEPRINT}", "input": inputs | more}}
        for margin, more in (("usual", {}), ("wide", {"margin_bpm": 11}))
    ]
    assert await async_setup_component(hass, "automation", {"automation": automations})
    notes, notified = [], []
    hass.services.async_register("notify", "persistent_notification", callback(lambda call: notes.append(call.data)))
    for day in range(4, 8):
        for name in ("usual", "wide"):
            with patch("homeassistant.util.dt.now", return_value=first + timedelta(days=day, hours=9)):
                before = len(notes)
                await hass.services.async_call(
                    "automation", "trigger", {"entity_id": f"automation.margin_{name}"}, True
                )
            notified += [(day, name)] * (len(notes) - before)
    assert notified == [(7, "usual")], notified
    print(f"The blueprint notifies after the two high days alone: {notes[0]['message']}")


@asynccontextmanager
async def home_assistant(folder, *components):
    (folder / "configuration.yaml").touch()
    hass = HomeAssistant(str(folder))
    hass.config.skip_pip = True
    hass.config.components.update(("http", "file_upload"))  # so that no web server is started
    await hass.config.async_set_time_zone(TIME_ZONE)
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    if "recorder" in components:
        async_initialize_recorder(hass)
    try:
        for component in components:
            assert await async_setup_component(hass, component, {"recorder": {"commit_interval": 5}})
        await hass.async_start()
        yield hass
    finally:
        for entry in hass.config_entries.async_entries():  # or its connection would stay open
            await hass.config_entries.async_unload(entry.entry_id)
        await hass.async_stop(force=True)


async def until(condition, meanwhile=lambda: None):
    async with asyncio.timeout(60):
        while not condition():
            meanwhile()
            await asyncio.sleep(0.2)


@contextmanager
def mosquitto(folder):
    (config := folder / "mosquitto.conf").write_text(
        f"listener {(port := free_port())} 127.0.0.1\nallow_anonymous true\n"
    )
    program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    with subprocess.Popen([program, "-c", config], stderr=subprocess.DEVNULL) as process:
        try:
            yield port
        finally:
            process.terminate()


@asynccontextmanager
async def device(folder, port, zones):
    with Spool(folder / "spool.sqlite") as spool:
        address = BrokerAddress(host="127.0.0.1", port=port)
        with MqttOutput(address, MqttSettings(), spool, device="desk", zones=zones, lasting=True, daily=True) as mqtt:
            await until(lambda: mqtt.announcement_count)
            yield mqtt


def entity_ids(hass):
    return set(entity_registry.async_get(hass).entities)


async def check_results(hass, folder, port):
    name, written = "sensor.pulsegate_desk_last_result", []

    @callback
    def note(event):
        if event.data["entity_id"] == name and event.data["new_state"].state[0].isdigit():
            written.append(event.data["new_state"].attributes["visit"])

    hass.bus.async_listen("state_changed", note)
    for visit in (1, 2):  # two of one rate, and a reconnection after each
        async with device(folder, port, (None,)) as mqtt:
            result = json.dumps({"bpm_median": 72.0, "visit": visit})
            await until(lambda visit=visit: visit in written, lambda result=result: mqtt.deliver("result", result))
        await until(lambda: hass.states.is_state("sensor.pulsegate_desk_cpu", "unavailable"))
    assert written == [1, 2], written
    print("Two equal results, with a reconnection between them, are written once each")


async def check_integration(folder, port):
    async with home_assistant(folder) as hass:
        entry = config_entries.ConfigEntry(
            unique_id=None,
            subentries_data=None,
            domain="mqtt",
            title="",
            source="user",
            version=1,
            minor_version=2,
            data={"broker": "127.0.0.1", "port": port},
            options={},
            discovery_keys={},
        )
        await hass.config_entries.async_add(entry)
        await check_results(hass, folder, port)
        dashboard = await LovelaceYAML(hass, "resting", {"filename": str(EXAMPLES / "dashboard.yaml")}).async_load(True)
        named = {name for card in dashboard["views"][0]["cards"] for name in card.get("entities", ())}
        assert len(named) == 5
        assert named <= entity_ids(hass), named - entity_ids(hass)
        print("The dashboard loads, and its entities exist")
    async with device(folder, port, ("left",)):  # while Home Assistant is down
        pass
    async with device(folder, port, ("left",)) as mqtt:
        store = DayStore(Spool(None), "desk")
        store.follow(("left",), DailySettings().start_time)
        display, now = Display(mqtt, 3600, DayOnDisplay(store, "left")), datetime.now().astimezone().replace(hour=12)
        readings = (
            Reading(device="desk", zone="left", time=now + timedelta(seconds=t), t=t, state=State.OK, bpm=60.0)
            for t in range(3600)
        )

        def measure(seconds=1):
            for _ in range(seconds):
                store.add(reading := next(readings), NTP)
                display.publish(reading)

        measure(1300)
        async with home_assistant(folder, "mqtt") as hass:
            assert named <= entity_ids(hass)
            await until(lambda: not named & entity_ids(hass), measure)
            assert all(name.endswith("_left") for name in entity_ids(hass) if "rate" in name and "frame" not in name)
            await until(lambda: hass.states.is_state("sensor.pulsegate_desk_resting_heart_rate_left", "60.0"), measure)
    print("After a restart, the entities that went while it was down are removed, and the resting rate is there")


async def check_recorder(folder):
    async with home_assistant(folder, "recorder", "sensor") as hass:
        assert "pause" not in accepted_entities(pausable=False)
        assert "zone-left-resting_bpm" in accepted_entities(pausable=True, zones=("left", "right"), daily=True)
        entities = accepted_entities(pausable=True)
        for fields, expected in SHOWN:
            payload = Reading(device="desk", t=1, **fields).to_json()
            assert (shown := tuple(render(entities[key], payload) for key in KEYS)) == expected, (fields, shown)
        print(f"Home Assistant accepts {len(entities)} entities, and shows {len(SHOWN)} kinds of reading as meant")
        spot_check, failed = accepted_entities(pausable=True, failures=True), '{"bpm_median": null, "reason": "motion"}'
        assert render(spot_check["result"], failed) == UNKNOWN
        assert render(spot_check["result_advice"], failed).startswith("Too much movement. Sit still")
        assert render(spot_check["result_advice"], '{"bpm_median": 70.0, "reason": null}') == "Measured"
        print("A failed result shows its advice")
        await check_statistics(hass, entities)
        await check_blueprint(hass, await check_days(hass))


if __name__ == "__main__":
    os.environ["TZ"] = TIME_ZONE
    time.tzset()
    with tempfile.TemporaryDirectory() as config_folder, mosquitto(Path(config_folder)) as broker_port:
        asyncio.run(check_integration(Path(config_folder), broker_port))
    with tempfile.TemporaryDirectory() as config_folder:  # a recorder cannot use a loop on which another has stopped
        asyncio.run(check_recorder(Path(config_folder)))
