"""Random orders of pause, resume, reload, outage and restart, against a model of one boolean.

The parts are those of the daemon, with a real broker. Only the measuring is left out, as it takes a second a step.
"""

import argparse
import random
import threading
from contextlib import ExitStack

import pytest

from pulsegate.cli import run
from pulsegate.core import retry
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Plan
from pulsegate.service.workload import Workload
from pulsegate.settings.loader import load_config
from tests.support.brokers import Subscriber, needs_mosquitto, wait_until
from tests.support.relay import Relay

CAMERA = "http://127.0.0.1:1/"  # never opened


class CountingPause(Pause):
    """`paused` changes before the file does, and not at all for a repeated command. This count rises after both."""

    commands_done = 0

    def set(self, paused):
        unsaved = super().set(paused)
        self.commands_done += 1
        return unsaved


class Site:
    def __init__(self, relay, user, rng):
        self.relay, self.user, self.rng = relay, user, rng
        self.settings = {"camera.source": CAMERA, "device.id": "a", "mqtt.url": f"127.0.0.1:{relay.port}"}
        self.should_be_paused = False
        self.stack, self.models = ExitStack(), load_model_set("default")
        run.configure(parser := argparse.ArgumentParser())
        self.arguments = parser.parse_args(["--quiet"])
        self.restart()

    def plan(self, settings):
        config = load_config(None, {}, settings)
        return Plan(run._job(self.arguments, config), config, self.models)

    def wait_for_connection(self):
        publishing = self.outlets._publishing
        wait_until(lambda: publishing is None or publishing._mqtt._link.outbox)

    def command(self, word):
        self.user.send(f"pulsegate/{self.settings['device.id']}/pause/set", word)

    def command_and_wait(self, word):
        before = self.pause.commands_done
        self.command(word)
        wait_until(lambda: self.pause.commands_done > before)

    def reload(self, changes):
        self.outlets.follow(self.plan(self.settings | changes))
        self.settings |= changes
        self.wait_for_connection()

    def restart(self):
        self.stack.close()
        self.pause = CountingPause()
        self.outlets = self.stack.enter_context(Outlets(self.pause, Workload()))
        self.reload({})

    def send_pause(self):
        self.command_and_wait("ON")
        self.should_be_paused = True

    def send_resume(self):
        self.command_and_wait("OFF")
        self.should_be_paused = False

    def pause_during_an_outage(self):
        self.relay.refusing = True
        self.relay.drop()
        wait_until(lambda: self.outlets.problems()["broker"])
        self.command("ON")
        self.should_be_paused, self.relay.refusing = True, False
        if self.rng.random() < 0.5:
            self.restart()
        self.wait_for_connection()

    def reload_with_another_id(self):
        self.reload({"device.id": self.rng.choice("abc")})

    def reload_with_another_interval(self):
        self.reload({"mqtt.record_interval_s": self.rng.randint(1, 99)})

    def refused_reload(self):
        with pytest.raises(InputError):
            self.reload({"device.id": "d", "mqtt.pause_switch": False, "mqtt.prefix": "#"})

    def reload_to_the_demo_and_back(self):
        self.reload({"camera.source": "demo"})
        assert self.pause.paused == self.should_be_paused
        if self.rng.random() < 0.5:
            self.restart()
        self.reload({"camera.source": CAMERA})

    def remove_the_switch_and_put_it_back(self):
        key, without = self.rng.choice([("mqtt.pause_switch", False), ("mqtt.url", None)])
        before = self.settings.get(key)
        self.reload({key: without})
        self.should_be_paused = False
        self.reload({key: before})


STEPS = [
    *[Site.send_pause] * 3,
    Site.send_resume,
    Site.pause_during_an_outage,
    Site.restart,
    Site.reload_with_another_id,
    Site.reload_with_another_interval,
    Site.refused_reload,
    Site.reload_to_the_demo_and_back,
    Site.remove_the_switch_and_put_it_back,
]


@needs_mosquitto
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_only_a_resume_command_or_the_removal_of_the_switch_ends_a_pause(broker_port, tmp_path, monkeypatch, seed):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    monkeypatch.setattr(retry, "_FIRST_WAIT_S", 0.02)
    rng, history = random.Random(seed), []
    with Subscriber(broker_port) as user, Relay(broker_port) as relay:
        threads = threading.active_count()
        site = Site(relay, user, rng)
        with site.stack:
            for step in rng.choices(STEPS, k=30):
                history.append(step.__name__)
                step(site)
                assert site.pause.paused == site.should_be_paused, history
                stored = [path.name for path in tmp_path.glob("paused-*")]
                assert stored == [f"paused-{site.settings['device.id']}"] * site.should_be_paused, history
        wait_until(lambda: threading.active_count() <= threads)
    with Subscriber(broker_port) as late:
        late.send("last", "")
        wait_until(lambda: late.payloads("last"))
    announced = [message.topic for message in late.messages if message.topic.endswith("/config")]
    assert announced == [f"homeassistant/device/{site.settings['device.id']}/config"]
