"""A real broker on loopback, and a subscriber that keeps what it hears."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from pulsegate.demo.broker import embedded_broker, free_port
from pulsegate.outputs.broker.check import check_broker
from pulsegate.settings.schema import MqttSettings

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")

needs_mosquitto = pytest.mark.skipif(MOSQUITTO is None, reason="needs mosquitto")


def checked(url, **settings):
    settings = {key: str(value) for key, value in settings.items()}
    return check_broker(MqttSettings(url=url, **settings), device="desk", timeout_s=20)


def wait_until(condition, timeout_s=60.0):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """A mosquitto that can be stopped and started again on one port. `settings` are lines of its config."""

    def __init__(self, folder, *settings):
        self.port = free_port()
        self._config = folder / f"mosquitto-{self.port}.conf"
        # Run by root, it would become a user who cannot read the folder.
        lines = [
            f"user {getpass.getuser()}",
            f"listener {self.port} 127.0.0.1",
            *(settings or ["allow_anonymous true"]),
        ]
        self._config.write_text("\n".join(lines) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._process = subprocess.Popen([MOSQUITTO, "-c", self._config], stderr=subprocess.DEVNULL)
        wait_until(lambda: listening(self.port))

    def reload(self):
        self._process.send_signal(signal.SIGHUP)

    def stop(self):
        self._process.terminate()
        self._process.wait()


def password_settings(folder, **passwords):
    """Return the lines of config that let in these users alone."""
    path = folder / "passwords"
    path.write_text("".join(f"{user}:{password}\n" for user, password in passwords.items()))
    subprocess.run(["mosquitto_passwd", "-U", path], check=True, capture_output=True)
    return "allow_anonymous false", f"password_file {path}"


@contextmanager
def any_broker(folder):
    """Yield the port of mosquitto where it is installed, else of the embedded broker."""
    if MOSQUITTO is None:
        with embedded_broker() as port:
            yield port
    else:
        with Mosquitto(folder) as broker:
            yield broker.port


class Subscriber:
    def __init__(self, port, topic="#", *, login=None, delay_s=0):
        self.messages = []
        subscribed = threading.Event()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda _client, _userdata, message: (
            time.sleep(delay_s) or self.messages.append(message)
        )
        if login:
            self.client.username_pw_set(*login)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert subscribed.wait(30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, topic, payload, *, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def payloads(self, topic):
        return [message.payload.decode() for message in list(self.messages) if message.topic == topic]

    def documents(self, topic):
        return [json.loads(payload) for payload in self.payloads(topic)]
