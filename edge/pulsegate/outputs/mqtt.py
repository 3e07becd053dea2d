"""Readings over MQTT. A rate is news or nothing: it is never queued and never retained."""

import logging
import threading
from typing import Self

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from pulsegate.errors import InputError
from pulsegate.outputs.broker_address import BrokerAddress
from pulsegate.reading import Reading

log = logging.getLogger(__name__)

_KEEPALIVE_S = 7
_FIRST_CONNECTION_S = 2.0  # a file is read in less time than a connection takes, and would go unheard
_GOODBYE_S = 2.0


class MqttOutput:
    """Publishes `reading`, `bpm`, `state` and `status` while it is entered, reconnecting by itself."""

    def __init__(self, address: BrokerAddress, *, prefix: str, device: str) -> None:
        if set(prefix) & set("+#") or not all(prefix.split("/")):
            raise InputError(f"[mqtt] prefix {prefix!r} cannot begin a topic; leave out +, # and empty levels")
        self._address = address
        self._root = f"{prefix}/{device}"
        self._connected = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=f"pulsegate-{device}")
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = lambda *_: log.warning("cannot reach the broker at %s; trying again", address)
        self._client.will_set(f"{self._root}/status", "offline", qos=1, retain=True)
        self._client.reconnect_delay_set(1, 15)
        if address.username:
            self._client.username_pw_set(address.username, address.password)
        if address.tls:
            self._client.tls_set()

    def __enter__(self) -> Self:
        self._client.connect_async(self._address.host, self._address.port, _KEEPALIVE_S)
        self._client.loop_start()
        self._connected.wait(_FIRST_CONNECTION_S)
        return self

    def __exit__(self, *_: object) -> None:
        goodbye = self._client.publish(
            f"{self._root}/status", "offline", qos=1, retain=True
        )  # a clean exit has no will
        if goodbye.rc == 0:
            goodbye.wait_for_publish(_GOODBYE_S)
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, reading: Reading) -> None:
        """Send one reading, or drop it if there is no connection."""
        self._client.publish(f"{self._root}/reading", reading.to_json())
        self._client.publish(f"{self._root}/state", reading.state.value)
        if reading.bpm is not None:
            self._client.publish(f"{self._root}/bpm", str(reading.bpm))

    def _on_connect(
        self, client: Client, _userdata: object, _flags: object, code: ReasonCode, _properties: object
    ) -> None:
        if code.is_failure:
            log.error("the broker at %s refused the connection (%s); check the user and password", self._address, code)
            return
        log.info("publishing to %s under %s/", self._address, self._root)
        client.publish(f"{self._root}/status", "online", qos=1, retain=True)
        self._connected.set()
