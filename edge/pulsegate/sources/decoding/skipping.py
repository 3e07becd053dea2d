"""Decodes only key frames while the room is empty."""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import av

from pulsegate.core.rest import Rest

Packet: TypeAlias = "av.Packet[Any]"

_MAX_HELD = 500  # packets; more than `Rest` allows at 120 fps
_MARGIN = 0.9  # of the spare frames, so that a key frame that is a little late does not force catching up


class FrameSkipper:
    """Gives one item for each packet, in display order: its frame, or its presentation timestamp if it is skipped.

    A frame cannot be decoded without those since the last key frame. So skipping starts only when the next key frame
    is due in time, and the skipped packets are held. If it is late, or the room changes, decoding catches up on them.
    """

    def __init__(
        self, decode: "Callable[[Packet | None], list[av.VideoFrame]]", flush: Callable[[], None], rest: Rest
    ) -> None:
        self._decode, self._flush, self._rest = decode, flush, rest
        self._held: list[Packet] = []
        self._owed: list[int] = []  # a heap of the timestamps for which nothing has been given yet
        self._given: set[int] = set()  # those that were given while skipping, and that catching up decodes again
        self._key_frames: dict[int, av.VideoFrame] = {}
        self._dts = self._interval = self._since_key = math.inf
        self._has_gap = False
        self._keys_stand_alone: bool | None = None  # not so with intra refresh, which spreads one over many frames

    def frames(self, packet: "Packet | None") -> Iterator[av.VideoFrame | int]:
        """Yield the items that `packet` completes; for `None`, all the rest."""
        if self._held and (packet is None or packet.is_keyframe):
            self._flush()
            self._held, self._given = [], set()
        if packet is not None and self._note(packet) and self._may_skip():
            self._held.append(packet)
            self._has_gap = True
            if packet.is_keyframe and self._rest.wants_picture:
                self._decode_alone(packet)
            for pts in self._owed_before(self._dts + 1):  # no later packet can be shown before these
                self._given.add(pts)
                yield self._key_frames.pop(pts, pts)
            return
        held, self._held, self._key_frames = self._held, [], {}
        for frame in (frame for each in (*held, packet) for frame in self._decode(each)):
            if frame.pts in self._given:
                self._given.remove(frame.pts)
                continue
            if frame.pts is not None:
                lost = [pts for pts in self._owed_before(frame.pts + 1) if pts != frame.pts]
                yield from lost if self._has_gap else ()
            self._has_gap = False
            yield frame
        if packet is None and self._has_gap:
            yield from self._owed_before(math.inf)

    def _note(self, packet: Packet) -> bool:
        """Count the packet, and return whether its timestamps are regular enough to skip it."""
        self._since_key += 1
        if packet.is_keyframe:
            self._interval, self._since_key = self._since_key, 0
        last_dts, self._dts = self._dts, math.inf if packet.dts is None else packet.dts
        if packet.pts is None or not last_dts < self._dts < math.inf or len(self._owed) >= _MAX_HELD:
            self._owed = []
            return False
        heapq.heappush(self._owed, packet.pts)
        return True

    def _may_skip(self) -> bool:
        spare, to_key = self._rest.spare_frames, self._interval - self._since_key
        if self._keys_stand_alone is False:
            return False
        if self._held:
            return spare > 0 and len(self._held) < _MAX_HELD
        return 0 < to_key <= _MARGIN * spare - len(self._owed)

    def _decode_alone(self, packet: Packet) -> None:
        """Decode a key frame now. A decoder that reorders frames or has threads gives it up only when it is drained."""
        self._flush()
        frames = self._decode(packet) + self._decode(None)
        self._flush()
        self._key_frames |= {frame.pts: frame for frame in frames if frame.pts is not None}
        self._keys_stand_alone = self._keys_stand_alone or bool(frames)

    def _owed_before(self, pts: float) -> Iterator[int]:
        while self._owed and self._owed[0] < pts:
            yield heapq.heappop(self._owed)
