"""Finds the terms on which a broker lets a device in: MQTT 5 if it can, and a will that the broker allows."""

from collections.abc import Callable
from dataclasses import replace

from pulsegate.errors import BrokerError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import Connection, NotAdmittedError
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.terms import Session, Terms

_CONCESSIONS: dict[str, Callable[[Terms], Terms]] = {
    "Unsupported protocol version": lambda terms: replace(terms, mqtt5=False),
    "Retain not supported": lambda terms: replace(terms, retain=False),
    "QoS not supported": lambda terms: replace(terms, qos=0),
    "Not authorized": lambda terms: replace(terms, will=False),  # some brokers check the will's topic at the login
}


def connect(address: BrokerAddress, login: Login, session: Session, timeout_s: float) -> Connection:
    """Return an open connection, or raise `BrokerError`. `timeout_s` holds for each attempt.

    Nothing is remembered for the next time, because a broker may have been upgraded by then.
    """
    new, old = (Terms(mqtt5=mqtt5, will=bool(session.will_topic)) for mqtt5 in (True, False))

    def attempt(terms: Terms) -> Connection:
        connection = Connection(address, login, terms, session)
        try:
            connection.open(timeout_s)
        except BrokerError as error:
            connection.close()
            concede = _CONCESSIONS.get(str(error.code)) if isinstance(error, NotAdmittedError) else None
            if concede is None or concede(terms) == terms:
                raise
            return attempt(concede(terms))
        return connection

    def mqtt5_unless_unanswered() -> Connection | None:
        try:
            return attempt(new)
        except NotAdmittedError as error:
            if error.code is None:
                return None
            raise

    if not address.mqtt5:
        return attempt(old)
    if connection := mqtt5_unless_unanswered():
        return connection
    # Some old brokers hang up on MQTT 5. So does a new one that is just starting, and to speak 3.1.1 with that would
    # hide its refusals. So once 3.1.1 has shown that the broker is up, MQTT 5 gets a second chance.
    proof = attempt(old)
    proof.disconnect(timeout_s)
    proof.close()
    return mqtt5_unless_unanswered() or attempt(old)
