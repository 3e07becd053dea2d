"""Publishes over MQTT. Rates are never queued or retained; summaries are kept until the broker has them.

Three threads take part, and each piece of state has one owner:

- The caller's thread uses `MqttOutput`, which holds nothing that changes.
- The MQTT thread owns the `Link`, with its `Announcer`, `Backlog` and `ReconnectPolicy`.
- paho's thread only hands the messages that arrive to the `Inbox`.

`Outbox`, `Refusals` and `Spool` are shared, and each has its own lock.
"""

import threading
from collections.abc import Callable, Iterable
from typing import Self

from pulsegate.outputs.announcer import Announcer
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.home_assistant.announcement import Announcement
from pulsegate.outputs.home_assistant.discovery import Discovery
from pulsegate.outputs.inbox import Inbox
from pulsegate.outputs.link import CLOSE_S, CONNECT_S, Link
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics, in_zone
from pulsegate.reading import Reading
from pulsegate.settings.schema import MqttSettings


class MqttOutput:
    """While it is entered, a thread of its own keeps a connection, announces the device and empties the spool."""

    def __init__(
        self,
        address: BrokerAddress,
        settings: MqttSettings,
        spool: Spool,
        *,
        device: str,
        location: str | None = None,
        zones: Iterable[str | None] = (None,),
        daily: bool = False,
        failures: bool = False,
        lasting: bool = False,
        set_paused: Callable[[bool], bool] | None = None,
    ) -> None:
        """The broker retains the discovery message of a `lasting` device; a replay should leave none behind.

        Without `set_paused`, the device takes no command. If that returns true, the broker is to retain the pause.
        """
        topics = self._topics = Topics.of(device, settings, zones)
        Login.load(address, settings)  # a wrong file is an error now; each connection reads them anew
        pausable = bool(set_paused)
        discovery = Discovery(topics, settings, location, pausable=pausable, daily=daily, failures=failures)
        announcement = Announcement(discovery, spool)
        self._refusals, self._inbox = Refusals(), Inbox(topics, set_paused)
        self._announcer = Announcer(
            topics, self._refusals, announcement if settings.discovery else None, pausable=pausable, lasting=lasting
        )
        self._link = Link(address, settings, topics, spool, self._refusals, self._inbox, self._announcer)
        self._thread = threading.Thread(target=self._link.run, name="mqtt", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._inbox.close()
        self._thread.join(CLOSE_S)

    @property
    def problem(self) -> str | None:
        """Why there is no connection, or which topics the broker refuses; `None` while all is well."""
        refused = self._refusals.problems
        return self._link.problem or (problems.combined(refused) if refused else None)

    @property
    def announcement_count(self) -> int:
        """Rises whenever new listeners may have come: with each connection, and each start of Home Assistant."""
        return self._announcer.count

    def wait_for_first_attempt(self) -> None:
        """Return once the broker has answered or failed to. A file is read in less time, and would go unheard."""
        self._link.tried.wait(3 * CONNECT_S)  # an old broker may leave MQTT 5 unanswered twice

    def publish(self, reading: Reading) -> None:
        """Send one reading, or drop it if there is no connection."""
        self.send(in_zone(reading.zone, "reading"), reading.to_json())
        for key in ("state", "bpm", "breaths_per_min"):
            if (value := getattr(reading, key)) is not None:
                self.send(in_zone(reading.zone, key), str(value))

    def send(self, topic_name: str, payload: str) -> None:
        """Send `payload` on one of the device's topics now, or never."""
        if outbox := self._link.outbox:
            outbox.send(self._topics[topic_name], payload)

    def deliver(self, topic_name: str, payload: str) -> None:
        """Send `payload` at QoS 1 over the present connection, or never."""
        if outbox := self._link.outbox:
            outbox.deliver(self._topics[topic_name], payload)

    def send_spooled(self) -> None:
        """Have the documents that were just added to the spool go out without delay."""
        self._inbox.wake()

    def withdraw_on_exit(self) -> None:
        """Have the retained announcement removed on exit, because the device goes on under another."""
        self._inbox.withdraw.set()
