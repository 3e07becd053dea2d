"""Publishes over MQTT. Rates are never queued or retained; summaries are kept until the broker has them."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Self

from pulsegate.core.retry import Retry
from pulsegate.errors import PulsegateError
from pulsegate.outputs.backlog import RETRY_S, Backlog
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import KEEPALIVE_S, Connection, RefusedError
from pulsegate.outputs.broker.handshake import connect
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.pause_command import wants_pause
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics
from pulsegate.reading import Reading
from pulsegate.settings.schema import MqttSettings

log = logging.getLogger(__name__)

_CONNECT_S = 5.0
_ACKNOWLEDGE_S = 2.0 * KEEPALIVE_S
_POLL_S = 1.0
# On exit: the time for summaries that still wait, then for `offline`. What is left goes out in the next run.
_FLUSH_S, _DISCONNECT_S = 1.5, 1.0


class MqttOutput:
    """While it is entered, a thread of its own keeps a connection, announces the device and empties the spool."""

    def __init__(
        self,
        address: BrokerAddress,
        settings: MqttSettings,
        spool: Spool,
        *,
        device: str,
        lasting: bool = False,
        set_paused: Callable[[bool], None] | None = None,
    ) -> None:
        """The broker retains the discovery message of a `lasting` device; a replay should leave none behind.

        Without `set_paused`, the device takes no command.
        """
        self._address, self._settings, self._spool, self._lasting = address, settings, spool, lasting
        self._set_paused = set_paused
        self._topics = Topics.of(device, settings)
        Login.load(address, settings)  # a wrong file is an error now; each connection reads them anew
        self._connection: Connection | None = None
        self._retry, self._refusals = Retry(), Refusals()
        self._backlog = Backlog(spool, self._topics["summary"], self._refusals)
        self._tried, self._work, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._introduction_due = self._resumed = False
        self._flush_until_s = self._repeat_at_s = math.inf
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
        self._thread.join(_FLUSH_S + _DISCONNECT_S)

    @property
    def problem(self) -> str | None:
        """Why there is no connection, or which topics the broker refuses; `None` while all is well."""
        return self._retry.problem or self._refusals.problem

    def wait_for_first_attempt(self) -> None:
        """Return once the broker has answered or failed to. A file is read in less time, and would go unheard."""
        self._tried.wait(3 * _CONNECT_S)  # an old broker may leave MQTT 5 unanswered twice

    def publish(self, reading: Reading) -> None:
        """Send one reading, or drop it if there is no connection."""
        self.send("reading", reading.to_json())
        self.send("state", reading.state.value)
        if reading.bpm is not None:
            self.send("bpm", str(reading.bpm))

    def send(self, topic_name: str, payload: str) -> None:
        """Send `payload` on one of the device's topics now, or never."""
        if connection := self._connection:
            topic = self._topics[topic_name]
            self._refusals.attempt(topic, partial(connection.send, topic, payload))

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
        connection = connect(self._address, login, client_id=client_id, will_topic=status, timeout_s=_CONNECT_S)
        with closing(connection):
            if self._closing.is_set() and time.monotonic() > self._flush_until_s:
                return  # too late: after a reload, another output may speak for this device
            if self._settings.discovery:
                connection.listen(self._topics.home_assistant_status, self._on_home_assistant)
            if self._set_paused:
                connection.listen(self._topics.pause_command, self._on_command)
            if self._deliver(connection, status, "online", retain=True):
                caveat = f"; the broker {spot}" if (spot := connection.terms.blind_spot) else ""
                log.info("publishing to %s under %s/%s", self._address, self._topics.root, caveat)
            try:
                self._connection = connection
                self._introduce(connection)
                self._retry.succeeded()
                self._tried.set()
                self._serve(connection)
            finally:
                self._connection = None
            with suppress(RefusedError):
                connection.deliver(status, "offline", retain=True, timeout_s=_DISCONNECT_S)  # no will is sent
            connection.disconnect(_DISCONNECT_S)

    def _serve(self, connection: Connection) -> None:
        while time.monotonic() < self._flush_until_s:
            self._work.clear()
            closing_now = self._closing.is_set()  # read first, or the last summary could be missed
            connection.check_alive()
            if self._introduction_due:
                self._introduce(connection)
            elif time.monotonic() >= self._repeat_at_s:
                self._repeat(connection)
            if self._resumed:  # else a retained pause would come back with the next connection
                self._resumed = False
                with suppress(RefusedError):
                    connection.deliver(self._topics.pause_command, "", retain=True, timeout_s=_ACKNOWLEDGE_S)
            wait_s = self._backlog.deliver_next(connection, _ACKNOWLEDGE_S)
            if closing_now and (wait_s is None or self._backlog.refused):
                return
            self._work.wait(_POLL_S if wait_s is None else min(wait_s, _POLL_S))

    def _introduce(self, connection: Connection) -> None:
        self._introduction_due = False
        if self._settings.discovery:
            self._announce(connection)
        self.introductions += 1
        self._repeat_at_s = time.monotonic() + _POLL_S

    def _announce(self, connection: Connection) -> bool:
        message = discovery_message(self._topics, self._settings, pausable=self._set_paused is not None)
        return self._deliver(connection, self._topics.discovery, message, retain=self._lasting)

    def _repeat(self, connection: Connection) -> None:
        """Say again what the broker has refused, or cannot keep for a subscriber that comes later."""
        if self._topics.discovery in self._refusals and self._announce(connection):
            self.introductions += 1
        if self._topics["status"] in self._refusals or not connection.terms.retain:
            self._deliver(connection, self._topics["status"], "online", retain=True)
        self._repeat_at_s = time.monotonic() + RETRY_S

    def _deliver(self, connection: Connection, topic: str, payload: str, *, retain: bool) -> bool:
        deliver = partial(connection.deliver, topic, payload, retain=retain, timeout_s=_ACKNOWLEDGE_S)
        return self._refusals.attempt(topic, deliver)

    def _on_home_assistant(self, status: bytes, _retained: bool) -> None:
        if status == b"online":
            self._introduction_due = True
            self._work.set()

    def _on_command(self, payload: bytes, retained: bool) -> None:
        paused = wants_pause(self._topics.pause_command, payload, retained=retained)
        if paused is not None and self._set_paused:
            self._set_paused(paused)
            self._resumed = not paused
            self._work.set()
