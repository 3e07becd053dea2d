"""Scenes that must give the right rate in 90 % of seconds, and never a wrong one."""

import cv2
import pytest

from pulsegate import Monitor
from pulsegate.core.frame import Frame
from tests.support.recordings import measure
from tests.support.scenes import (
    DARK,
    DRAWN,
    FACES,
    LIGHT,
    Person,
    Scene,
    assert_right_rate,
    flicker,
    is_wrong,
    shake,
    sway,
    true_bpm,
)
from tests.support.shared import needs_data
from tests.support.videos import needs_ffmpeg
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("face", FACES[:2])
@pytest.mark.parametrize("bpm", [42, 70, 120, 190])
def test_any_rate_is_read_within_8_s_without_halving_doubling_or_leaping(face, bpm):
    readings = Scene((Person(face, bpm),)).readings()
    assert readings[7].state == "ok"
    assert_right_rate(readings, bpm)
    assert all(reading.bpm == pytest.approx(true_bpm(bpm, reading.t), abs=1.5) for reading in readings[11:])


@pytest.mark.parametrize("face", FACES[::2])
@pytest.mark.parametrize(("bpm", "rival"), [(72, 100), (110, 60)])
def test_flicker_and_sway_at_another_rate_do_not_mislead(face, bpm, rival):
    assert_right_rate(Scene((Person(face, bpm),), lamp=flicker(rival, 0.01)).readings(), bpm)
    assert_right_rate(Scene((Person(face, bpm, moves=sway(rival, 2)),)).readings(), bpm)


def test_slight_movement_leaves_the_rate_steady():
    readings = Scene((Person(moves=shake(1)),)).readings()
    assert all(reading.bpm == pytest.approx(true_bpm(72, reading.t), abs=1.5) for reading in readings[11:])


@pytest.mark.parametrize("face", FACES[:2])
@pytest.mark.parametrize(("light", "noise"), [(0.3, 2), (1.0, 8)], ids=["dim", "high ISO"])
def test_half_a_pulse_in_poor_light(face, light, noise):
    assert_right_rate(Scene((Person(face, 80, strength=0.5),), lamp=lambda t: light, noise=noise).readings(), 80)


def test_a_step_from_80_to_120_is_followed_within_10_s():
    readings = Scene((Person(bpm=lambda t: 80 if t < 14 else 120),), duration_s=27).readings()
    assert readings[12].bpm == pytest.approx(80, abs=2)
    assert all(reading.bpm == pytest.approx(120, abs=4) for reading in readings[23:])
    assert all(78 < reading.bpm < 124 for reading in readings if reading.bpm)


def test_a_monochrome_camera_takes_the_single_channel_path():
    monitor = Monitor()
    frames = ((t_s, cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)) for t_s, image in Scene().frames())
    assert_right_rate([reading for t_s, grey in frames for reading in monitor.push_frame(grey, t_s=t_s)], 72)


def test_the_rate_is_right_again_after_a_switch_to_night_mode():
    def night(picture, t):
        return picture if t < 12 else picture[..., [1, 1, 1]] * 1.1

    frames = (
        (t, image if t < 12 else image[..., [1, 1, 1]]) for t, image in Scene(retouch=night, duration_s=30).frames()
    )
    assert_right_rate(measure(Frame(*frame) for frame in frames), 72, from_s=20)


def test_green_alone_carries_a_pulse_whose_colour_a_codec_has_discarded():
    monitor = Monitor()
    readings = [reading for t, image in Scene().frames_without_chroma() for reading in monitor.push_frame(image, t_s=t)]
    assert_right_rate(readings, 72)
    assert_coverage(readings[8].state == "ok")


@needs_ffmpeg
@pytest.mark.parametrize(
    ("face", "pose", "fps", "wall"),
    [
        (DRAWN, {}, 10, 1),
        pytest.param(LIGHT, {"turn": 0.3}, 30, 1, marks=needs_data, id="three-quarter view"),
        pytest.param(LIGHT, {"light": 0.4}, 25, 1.8, marks=needs_data, id="backlit"),
        pytest.param(DARK, {}, 60, 1, marks=needs_data, id="dark skin"),
    ],
)
def test_compressed_video_has_a_rate_by_the_ninth_second(tmp_path, face, pose, fps, wall):
    scene = Scene((Person(face, 75, moves=shake(0.4), **pose),), duration_s=9.5, fps=fps, wall=wall)
    capture, monitor, readings = cv2.VideoCapture(scene.compress(tmp_path / "a.mp4", "-b:v", "1M")), Monitor(), []
    while (image := capture.read()[1]) is not None:
        readings += monitor.push_frame(image, t_s=capture.get(cv2.CAP_PROP_POS_MSEC) / 1000)
    assert readings[8].state == "ok"
    assert not [reading for reading in readings if reading.bpm and is_wrong(reading.bpm, 75)]
