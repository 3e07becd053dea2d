"""The MQTT thread: keeps a connection to the broker, and does all that has to wait for the broker's answer."""

import logging
import threading
import time
from contextlib import closing

from pulsegate.errors import PulsegateError
from pulsegate.outputs.announcer import Announcer
from pulsegate.outputs.backlog import Backlog
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import ACKNOWLEDGE_S, Connection
from pulsegate.outputs.broker.handshake import connect
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.reconnect import ReconnectPolicy
from pulsegate.outputs.broker.refusals import RefusalNote, Refusals
from pulsegate.outputs.broker.terms import Session
from pulsegate.outputs.inbox import Inbox
from pulsegate.outputs.outbox import Outbox
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics
from pulsegate.settings.schema import MqttSettings

log = logging.getLogger(__name__)

CONNECT_S = 5.0
_POLL_S = 1.0
# On exit: the time for summaries that still wait, then for `offline`. What is left goes out in the next run.
_FLUSH_S, _DISCONNECT_S = 1.5, 1.0
CLOSE_S = _FLUSH_S + _DISCONNECT_S


class Link:
    """Only the thread that calls `run` changes it. Others may read `outbox` and `problem`, and wait for `tried`."""

    def __init__(
        self,
        address: BrokerAddress,
        settings: MqttSettings,
        topics: Topics,
        spool: Spool,
        refusals: Refusals,
        inbox: Inbox,
        announcer: Announcer,
    ) -> None:
        self._address, self._settings, self._topics, self._spool = address, settings, topics, spool
        self._refusals, self._inbox, self._announcer = refusals, inbox, announcer
        self._policy, self._backlog = ReconnectPolicy(address, refusals), Backlog(spool, topics, refusals)
        self._note: RefusalNote | None = None
        self.outbox: Outbox | None = None
        """That of the present connection."""
        self.tried = threading.Event()

    @property
    def problem(self) -> str | None:
        """Why there is no connection."""
        return self._policy.retry.problem

    def run(self) -> None:
        """Connect again and again, until the inbox is closed."""
        self._announcer.prepare()
        while True:
            try:
                self._connect_and_serve()
                return
            except PulsegateError as error:
                wait_s = self._policy.failed(error)
            self.tried.set()
            if self._inbox.closing.wait(wait_s):
                return

    def _connect_and_serve(self) -> None:
        """Return on exit, or raise why the connection failed."""
        login, topics, announcer = Login.load(self._address, self._settings), self._topics, self._announcer
        session = Session(topics.client_id, topics["status"], announcer.pausable, self._inbox.on_message)
        with closing(connect(self._address, login, session, CONNECT_S)) as connection:
            if self._out_of_time():
                return  # after a reload, another output may speak for this device
            if announcer.sign_on(connection):
                caveat = f"; the broker {spot}" if (spot := connection.terms.blind_spot) else ""
                log.info("publishing to %s under %s/%s", self._address, topics.root, caveat)
            try:
                outbox = Outbox(connection, self._refusals, self._inbox.wake, probing=self._policy.probing)
                self.outbox = outbox
                announcer.announce(connection)
                self._policy.retry.succeeded()
                self.tried.set()
                self._serve(connection, outbox)
            finally:
                self.outbox = None
            announcer.sign_off(connection, _DISCONNECT_S, withdraw=self._inbox.withdraw.is_set())
            connection.disconnect(_DISCONNECT_S)

    def _serve(self, connection: Connection, outbox: Outbox) -> None:
        while not self._out_of_time():
            closing_now = self._inbox.closing.is_set()  # read first, or the last summary could be missed
            connection.check_alive()
            for request in self._inbox.requests():
                self._announcer.answer(connection, request)
            self._announcer.repeat_if_due(connection)
            outbox.flush()
            wait_s = self._backlog.deliver_next(connection, ACKNOWLEDGE_S)
            self._write_note()
            if closing_now and wait_s is None:
                return
            self._inbox.wait(_POLL_S if wait_s is None else min(wait_s, _POLL_S))

    def _out_of_time(self) -> bool:
        return self._inbox.closing.is_set() and time.monotonic() > self._inbox.closed_at_s + _FLUSH_S

    def _write_note(self) -> None:
        note = RefusalNote(str(self._address), self._refusals.problems, self._backlog.refused.get("summary"))
        if note != self._note and (path := self._spool.path):
            self._note = note
            note.write(path)
