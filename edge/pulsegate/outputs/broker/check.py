"""Tries a broker once, without disturbing a daemon that is using it."""

import secrets
from concurrent.futures import Future
from contextlib import closing
from threading import Thread

from pulsegate.errors import PulsegateError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import Connection
from pulsegate.outputs.broker.login import Login
from pulsegate.settings.schema import MqttSettings


def check_broker(settings: MqttSettings, *, timeout_s: float) -> str | None:
    """Log in with a client id of its own and no will. Return the problem and its fix, or `None` if all is well."""
    if settings.url is None:
        return "no broker is set; give --mqtt or [mqtt] url"
    try:
        address = BrokerAddress.parse(settings.url)
        login = Login.load(address, settings)
    except PulsegateError as error:
        return str(error)
    problem: Future[str | None] = Future()
    # On a thread, because looking a name up has no time limit.
    Thread(target=lambda: problem.set_result(_log_in(address, login, timeout_s)), daemon=True).start()
    try:
        return problem.result(timeout_s)
    except TimeoutError:
        return problems.silent(address)


def _log_in(address: BrokerAddress, login: Login, timeout_s: float) -> str | None:
    with closing(Connection(address, login, client_id=f"pulsegate-check-{secrets.token_hex(3)}")) as connection:
        try:
            connection.open(timeout_s)
        except PulsegateError as error:
            return str(error)
        connection.say_goodbye(timeout_s / 4)
    return None
