"""The removal of entities. `make home-assistant` shows the same with Home Assistant's own MQTT integration."""

import json
import shutil
from pathlib import Path

import pytest

from pulsegate.outputs.spool import Spool
from tests.support.brokers import Subscriber, wait_until
from tests.support.mqtt_outputs import DISCOVERY, output
from tests.support.shared import ROOT


def listed(subscriber, key):
    """Return whether each announcement lists the entity, removes it, or does not name it."""
    entities = [message["components"].get(key) for message in subscriber.documents(DISCOVERY)]
    return [entity and ("listed" if "unique_id" in entity else "removed") for entity in entities]


@pytest.mark.parametrize(("before", "key"), [(("left", "right"), "zone-right-bpm"), ((None,), "bpm")])
def test_a_former_entity_is_listed_and_removed_once_more_when_home_assistant_starts(tmp_path, broker_port, before, key):
    path = tmp_path / "spool.sqlite"
    with Spool(path) as spool, output(broker_port, spool=spool, zones=before):
        pass
    with Subscriber(broker_port) as home_assistant:
        with Spool(path) as spool, output(broker_port, spool=spool, zones=["left"]):
            wait_until(lambda: listed(home_assistant, key) == ["removed"])
        with Spool(path) as spool, output(broker_port, spool=spool, zones=["left"]):
            wait_until(lambda: listed(home_assistant, key) == ["removed"] * 2)
            home_assistant.send("homeassistant/status", "online")
            wait_until(lambda: listed(home_assistant, key) == ["removed", "removed", "listed", "removed"])
            wait_until(lambda: key not in json.loads(spool.load("entities")["entities"]))
        with Spool(path) as spool, output(broker_port, spool=spool, zones=["left"]):
            home_assistant.send("homeassistant/status", "online")
            wait_until(lambda: len(listed(home_assistant, key)) >= 6)
            assert "listed" not in listed(home_assistant, key)[4:]
    assert set(listed(home_assistant, "zone-left-bpm")) == {"listed"}


def test_the_zones_of_an_older_spool_are_removed_too(tmp_path, broker_port):
    path = Path(shutil.copy(ROOT / "tests/formats/version_2/spool.sqlite", tmp_path))
    with Subscriber(broker_port) as subscriber, Spool(path) as spool, output(broker_port, spool=spool, zones=["chair"]):
        wait_until(lambda: listed(subscriber, "zone-guest-bpm") == ["removed"])


def test_a_reconnection_is_no_new_result(broker_port):
    with Subscriber(broker_port) as subscriber, output(broker_port):
        result = wait_until(lambda: subscriber.documents(DISCOVERY))[0]["components"]["result"]
    assert not result.get("force_update")
    assert result.get("payload_not_available", "offline") != "offline"
