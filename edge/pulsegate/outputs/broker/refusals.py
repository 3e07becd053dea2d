"""The topics that a broker refuses. Each is logged when that begins and ends, and shown for as long as it lasts."""

import logging
from collections.abc import Callable

from pulsegate.outputs.broker.connection import RefusedError

log = logging.getLogger(__name__)


class Refusals:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._problems: dict[str, str] = {}

    def __contains__(self, topic: str) -> bool:
        return topic in self._problems

    @property
    def problem(self) -> str | None:
        """One line that names every refused topic, or `None`."""
        problems = self._problems.copy()
        if not problems:
            return None
        *others, newest = problems
        cause, _, fix = problems[newest].partition("; ")
        return f"{cause}, and also {', '.join(others)}; {fix}" if others else problems[newest]

    def attempt(self, topic: str, publish: Callable[[], None]) -> bool:
        """Call `publish`, and return whether the broker took the message."""
        try:
            publish()
        except RefusedError as error:
            if topic not in self._problems:
                log.error("%s", error)
            self._problems[topic] = str(error)
            return False
        if self._problems.pop(topic, None):
            log.info("the broker now takes %s", topic)
        return True
