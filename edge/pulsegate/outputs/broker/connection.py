"""One connection to a broker.

Each has a paho client of its own, so that nothing which paho still holds can come out on the next connection.
"""

import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from pulsegate.errors import BrokerError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.login import Login

KEEPALIVE_S = 6  # paho pings after this much silence and gives up after as much again, looking once a second
_POLL_S = 0.1


class Connection:
    """Opens once, and is never opened again. Any thread may send."""

    def __init__(self, address: BrokerAddress, login: Login, *, client_id: str, will_topic: str | None = None) -> None:
        """The broker sets `will_topic` to `offline` if the connection ends without a goodbye."""
        self._address = address
        self._answered, self._ended = threading.Event(), threading.Event()
        self._answer: ReasonCode | None = None
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=client_id, reconnect_on_failure=False)
        self._client.suppress_exceptions = True  # one would end paho's thread, and leave it seeming connected
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        if will_topic:
            self._client.will_set(will_topic, "offline", qos=1, retain=True)
        if login.username:
            self._client.username_pw_set(login.username, login.password)  # type: ignore[arg-type]  # bytes pass as is
        if login.tls:
            self._client.tls_set_context(login.tls)

    @property
    def alive(self) -> bool:
        """Whether the broker has let this client in, and still answers."""
        return self._client.is_connected() and not self._ended.is_set()

    def open(self, timeout_s: float) -> None:
        """Connect, or raise `BrokerError` with the cause and the fix. Call `close` in either case."""
        self._client.connect_timeout = timeout_s
        try:
            self._client.connect(self._address.host, self._address.port, KEEPALIVE_S)
        except OSError as error:
            raise BrokerError(problems.unreachable(self._address, error)) from error
        self._set_option(socket.IPPROTO_TCP, socket.TCP_NODELAY, struct.pack("i", 1))
        self._discard_unsent_on_close(True)
        self._client.loop_start()
        if not self._answered.wait(timeout_s):
            raise BrokerError(problems.silent(self._address))
        if self._answer is None:
            raise BrokerError(problems.hung_up(self._address))
        if self._answer.is_failure:
            raise BrokerError(problems.refused(self._address, self._answer))

    def send(self, topic: str, payload: str) -> None:
        """Publish at QoS 0, without waiting."""
        self._client.publish(topic, payload)

    def deliver(self, topic: str, payload: str, *, timeout_s: float, retain: bool = False) -> None:
        """Publish at QoS 1 and wait for the acknowledgement, or raise `BrokerError`."""
        message = self._client.publish(topic, payload, qos=1, retain=retain)
        deadline_s = time.monotonic() + timeout_s
        while message.rc == MQTTErrorCode.MQTT_ERR_SUCCESS and self.alive and time.monotonic() < deadline_s:
            message.wait_for_publish(_POLL_S)
            if message.is_published():
                return
        raise BrokerError(problems.lost(self._address))

    def listen(self, topic: str, heard: Callable[[bytes], None]) -> None:
        """Have paho's thread call `heard` with each message on `topic`."""

        def on_message(_client: Client, _userdata: object, message: MQTTMessage) -> None:
            heard(bytes(message.payload))

        self._client.message_callback_add(topic, on_message)
        self._client.subscribe(topic)

    def say_goodbye(self, timeout_s: float) -> None:
        """End the session in good order, so that the will is not sent."""
        self._discard_unsent_on_close(False)
        self._client.disconnect()
        self._ended.wait(timeout_s)

    def close(self) -> None:
        """Drop the connection at once, and free its thread and sockets."""
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):  # paho reads an end of file, and closes
                socket.socket.shutdown(link, socket.SHUT_RD)
        with suppress(AttributeError):  # paho 2.1 trips over a thread that has just ended
            self._client.loop_stop()
        # These refer back to this object; in a cycle, the client's sockets would stay open until a collection.
        self._client.on_connect = self._client.on_disconnect = None

    def _discard_unsent_on_close(self, discard: bool) -> None:
        """Left to itself, the kernel retries a closed socket's data for minutes, and old rates would arrive."""
        self._set_option(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", discard, 0))

    def _set_option(self, level: int, option: int, value: bytes) -> None:
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):  # closed already
                link.setsockopt(level, option, value)

    def _on_connect(self, _client: Client, _userdata: object, _flags: object, code: ReasonCode, _more: object) -> None:
        self._answer = code
        self._answered.set()

    def _on_disconnect(self, *_: object) -> None:
        self._ended.set()
        self._answered.set()
