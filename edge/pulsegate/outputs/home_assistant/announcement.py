"""The device's announcement, and the entities that it once had and that Home Assistant must remove.

Home Assistant ignores the removal of an entity that it has not discovered since its last start. So one that was
removed while it was down is announced once more when it starts, and then removed. The spool remembers them.
"""

import json
from dataclasses import replace

from pulsegate.outputs.home_assistant.discovery import Discovery
from pulsegate.outputs.spool import Spool

_STATE_NAME = "entities"


class Announcement:
    """Serves one thread, which calls `load` first."""

    def __init__(self, discovery: Discovery, spool: Spool) -> None:
        self._discovery, self._spool = discovery, spool
        self._former: dict[str, str] = {}  # the platform of each, by its key

    def message(self) -> str:
        """Return the message that describes the present entities, and removes the former ones."""
        return self._discovery.message(removing=self._former)

    def with_former_entities(self) -> str | None:
        """Return the message that lists the former entities as if they still existed; `None` if there are none."""
        return self._discovery.message(reviving=self._former) if self._former else None

    def forget_former_entities(self) -> None:
        """Note that Home Assistant has removed them."""
        self._former.clear()
        self._spool.save(state={_STATE_NAME: json.dumps(self._discovery.platforms())})

    def load(self) -> None:
        """Find the former entities in the spool, and note the present ones there."""
        present, stored = self._discovery.platforms(), (self._spool.load(_STATE_NAME) or {}).get(_STATE_NAME)
        known: dict[str, str] = json.loads(stored) if stored else self._of_an_older_spool()
        if not stored or not present.keys() <= known.keys():
            self._spool.save(state={_STATE_NAME: json.dumps(known | present)})
        self._former = {key: platform for key, platform in known.items() if key not in present}

    def _of_an_older_spool(self) -> dict[str, str]:
        topics = self._discovery.topics
        zones = self._spool.former_zones(topics.zones)
        return (
            replace(self._discovery, topics=replace(topics, zones=tuple(zones)), daily=False).platforms()
            if zones
            else {}
        )
