"""One exposure for several faces."""

import numpy as np

from pulsegate.core.frame import Frame
from pulsegate.sources.cameras.exposure import Exposure, ExposureRange
from pulsegate.sources.cameras.exposure_lock import ExposureLock


class Room:
    """Both a camera's controls and the faces in front of it."""

    range = ExposureRange(shortest_us=100, longest_us=30_000, most_gain=16)

    def __init__(self):
        self.exposure, self.faces, self.restarts, self.t_s = Exposure(10_000, 2), (), 0, 0.0
        self.lock = ExposureLock(self, self, mains_hz=50)

    def current(self):
        return self.exposure

    def hold(self, exposure):
        self.exposure = exposure

    def restart_signal(self):
        self.restarts += 1

    @property
    def face_levels(self):
        return tuple(level * (self.exposure.amount / 20_000) ** (1 / 2.2) for level in self.faces)

    def show(self, *faces):
        self.faces, self.restarts = faces, 0
        for _ in range(60):
            self.t_s += 0.25
            self.lock.watch(Frame(self.t_s, np.full((16, 16), 100, np.uint8)))
        return self.face_levels


def test_a_dark_face_is_brightened_only_as_far_as_the_brightest_allows():
    dark, bright = Room().show(35, 100)
    assert dark > 50
    assert bright <= 180


def test_a_newcomer_who_would_burn_out_corrects_the_exposure_and_others_come_and_go_unnoticed():
    room = Room()
    room.show(90)
    for faces in ((90, 175), (90,)):
        room.show(*faces)
        assert room.restarts == 0
    assert max(room.show(90, 230)) <= 180
