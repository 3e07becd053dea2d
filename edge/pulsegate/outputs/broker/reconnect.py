"""When to connect again after a failure, and what to blame it on."""

import time
from collections import deque

from pulsegate.core.retry import Retry
from pulsegate.errors import PulsegateError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import LostError
from pulsegate.outputs.broker.refusals import Refusals

# Two devices of one id throw each other out at every reconnection, and most brokers do not say why.
_CLASH_LOSSES, _CLASH_S = 3, 60.0


class ReconnectPolicy:
    """Backs off, but returns promptly if the broker hung up at a topic, which is then held back."""

    def __init__(self, address: BrokerAddress, refusals: Refusals) -> None:
        self._address, self._refusals = address, refusals
        self._suspect: str | None = None
        self._losses_s: deque[float] = deque(maxlen=_CLASH_LOSSES)
        self.retry = Retry()
        self.probing = False
        """Whether a connection has been lost. From then on, each topic's first message is sent alone."""

    def failed(self, error: PulsegateError) -> float:
        """Take why a connection failed or ended, and return how many seconds to wait."""
        if not isinstance(error, LostError):
            return self.retry.failed(str(error))
        # Before the first loss, messages are sent side by side, and only an outright refusal tells them apart.
        topic = error.topic if self.probing or error.topic in self._refusals.problems else None
        again = topic is not None and (error.denied or topic == self._suspect)
        self.probing, self._suspect = True, topic
        if topic:
            self._refusals.hung_up(topic, error)
        if again:
            self._losses_s.clear()
            return self.retry.failed(str(error), promptly=True)
        self._losses_s.append(time.monotonic())
        clash = len(self._losses_s) == _CLASH_LOSSES and self._losses_s[-1] - self._losses_s[0] < _CLASH_S
        return self.retry.failed(problems.same_id(self._address, certain=False) if clash else str(error))
