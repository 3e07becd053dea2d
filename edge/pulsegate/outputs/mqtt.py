"""Publishes over MQTT. A rate is news or nothing: it is never queued and never retained. A summary is never lost."""

import logging
import math
import threading
import time
from contextlib import closing
from typing import Self

from pulsegate.core.retry import Retry
from pulsegate.errors import BrokerError, PulsegateError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import KEEPALIVE_S, Connection
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reading
from pulsegate.settings.schema import MqttSettings

log = logging.getLogger(__name__)

_CONNECT_S = 5.0
_ACKNOWLEDGE_S = 2.0 * KEEPALIVE_S
_POLL_S = 1.0
# On exit: the time for summaries that still wait, then for `offline`. What is left goes out in the next run.
_FLUSH_S, _GOODBYE_S = 1.5, 1.0


class MqttOutput:
    """While it is entered, a thread of its own keeps a connection, announces the device and empties the spool."""

    def __init__(
        self, address: BrokerAddress, settings: MqttSettings, spool: Spool, *, device: str, lasting: bool = False
    ) -> None:
        """The broker retains the discovery message of a `lasting` device; a replay should leave none behind."""
        self._address, self._settings, self._spool, self._lasting = address, settings, spool, lasting
        self._topics = Topics.of(device, settings)
        Login.load(address, settings)  # a wrong file is an error now; each connection reads them anew
        self._connection: Connection | None = None
        self._retry = Retry()
        self._tried, self._work, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._discovery_due = False
        self._flush_until_s = math.inf
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self.introductions = 0
        """Rises whenever new listeners may have come: with each connection, and each start of Home Assistant."""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._flush_until_s = time.monotonic() + _FLUSH_S
        self._closing.set()
        self._work.set()
        self._thread.join(_FLUSH_S + _GOODBYE_S)

    def wait_for_first_attempt(self) -> None:
        """Return once the broker has answered or failed to. A file is read in less time, and would go unheard."""
        self._tried.wait(_CONNECT_S)

    def publish(self, reading: Reading) -> None:
        """Send one reading, or drop it if there is no connection."""
        self.send("reading", reading.to_json())
        self.send("state", reading.state.value)
        if reading.bpm is not None:
            self.send("bpm", str(reading.bpm))

    def send(self, topic_name: str, payload: str) -> None:
        """Send `payload` on one of the device's topics now, or never."""
        if connection := self._connection:
            connection.send(self._topics[topic_name], payload)

    def keep_summary(self, payload: str) -> None:
        """Spool a summary, and have it delivered after all earlier ones."""
        self._spool.add(payload)
        self._work.set()

    def _keep_connected(self) -> None:
        while True:
            try:
                self._connect_and_serve()
                return
            except PulsegateError as error:
                wait_s = self._retry.failed(str(error))
            self._tried.set()
            if self._closing.wait(wait_s):
                return

    def _connect_and_serve(self) -> None:
        """Return on exit, or raise why the connection failed."""
        login, status = Login.load(self._address, self._settings), self._topics["status"]
        client_id = f"pulsegate-{self._topics.device}"
        with closing(Connection(self._address, login, client_id=client_id, will_topic=status)) as connection:
            connection.open(_CONNECT_S)
            if self._settings.discovery:
                connection.listen(self._topics.home_assistant_status, self._on_home_assistant)
            connection.deliver(status, "online", retain=True, timeout_s=_ACKNOWLEDGE_S)
            self._retry.succeeded()
            log.info("publishing to %s under %s/", self._address, self._topics.root)
            try:
                self._connection = connection
                self._introduce(connection)
                self._tried.set()
                self._serve(connection)
            finally:
                self._connection = None
            connection.deliver(status, "offline", retain=True, timeout_s=_GOODBYE_S)  # a goodbye cancels the will
            connection.say_goodbye(_GOODBYE_S)

    def _serve(self, connection: Connection) -> None:
        while time.monotonic() < self._flush_until_s:
            self._work.clear()
            closing_now = self._closing.is_set()  # read first, or the last summary could be missed
            if not connection.alive:
                raise BrokerError(problems.lost(self._address))
            if self._discovery_due:
                self._introduce(connection)
            if summary := self._spool.oldest():  # one at a time, so that a new connection repeats one at most
                connection.deliver(self._topics["summary"], summary, timeout_s=_ACKNOWLEDGE_S)
                self._spool.confirm()
            elif closing_now:
                return
            else:
                self._work.wait(_POLL_S)

    def _introduce(self, connection: Connection) -> None:
        self._discovery_due = False
        if self._settings.discovery:
            message = discovery_message(self._topics)
            connection.deliver(self._topics.discovery, message, retain=self._lasting, timeout_s=_ACKNOWLEDGE_S)
        self.introductions += 1

    def _on_home_assistant(self, status: bytes) -> None:
        if status == b"online":
            self._discovery_due = True
            self._work.set()
