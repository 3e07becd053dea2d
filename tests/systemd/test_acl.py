import re
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.brokers import Mosquitto, Subscriber, needs_mosquitto, password_settings, wait_until
from tests.support.shared import ROOT

SHIPPED = (ROOT / "systemd" / "mosquitto.acl").read_text()
WITH_EXAMPLES = re.sub(r"(?m)^#(?=\w)", "", SHIPPED)
PER_PERSON = ["reading", "bpm", "state", "summary", "display", "visit", "result", "breaths_per_min", "pulse"]
PER_PERSON += ["day", "today"]
USERS = ("desk", "homeassistant", "zigbee2mqtt")

pytestmark = needs_mosquitto


@contextmanager
def clients(folder, rules):
    """Yield a client for each user, and one without a login."""
    (folder / "acl").write_text(rules)
    _, passwords = password_settings(folder, **dict.fromkeys(USERS, "secret"))
    with Mosquitto(folder, "allow_anonymous true", passwords, f"acl_file {folder}/acl") as broker, ExitStack() as stack:
        logins = [*((user, "secret") for user in USERS), None]
        yield [stack.enter_context(Subscriber(broker.port, login=login)) for login in logins]


def heard(client):
    return [message.topic for message in list(client.messages)]


def test_a_device_may_write_every_topic_of_a_person_with_and_without_zones(tmp_path):
    topics = [f"pulsegate/desk/{zone}{name}" for zone in ("", "zones/left/") for name in PER_PERSON]
    with clients(tmp_path, SHIPPED) as (desk, home_assistant, _, _):
        for topic in topics:
            desk.send(topic, "1")
        wait_until(lambda: heard(home_assistant) == topics)


@pytest.mark.parametrize("kept", [False, True], ids=["as shipped", "with its examples"])
def test_other_clients_are_shut_out_unless_the_examples_keep_them_and_never_reach_a_device(tmp_path, kept):
    with clients(tmp_path, WITH_EXAMPLES if kept else SHIPPED) as (desk, home_assistant, *others):
        desk.send("pulsegate/desk/bpm", "72")
        for other in others:
            other.send("pulsegate/desk/pause/set", "OFF")
            other.send("zigbee2mqtt/lamp", "on")
        home_assistant.send("homeassistant/status", "online")  # the last message, which every user may read
        wait_until(lambda: all("homeassistant/status" in heard(client) for client in (desk, home_assistant, others[0])))
    assert heard(home_assistant) == ["pulsegate/desk/bpm", *["zigbee2mqtt/lamp"] * 2 * kept, "homeassistant/status"]
    assert heard(desk) == ["homeassistant/status"]
    assert not [topic for other in others for topic in heard(other) if topic.startswith("pulsegate/")]
