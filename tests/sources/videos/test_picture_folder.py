from datetime import UTC, datetime

import cv2
import numpy as np
import pytest

from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.sources.drawn.demo import DEMO_BPM
from pulsegate.sources.opener import open_recording
from pulsegate.sources.videos.picture_names import is_picture_folder
from tests.support.recordings import assert_right_rate, measure
from tests.support.videos import demo_images

START_S = 1_700_000_000
TIMES_S = 0.6 + np.arange(70) / 20


def fill(folder, names):
    """Write pictures whose level is their place."""
    for level, name in enumerate(names):
        (folder / name).write_bytes(cv2.imencode(name[name.rindex(".") :], np.full((8, 8), level, np.uint8))[1])
    return folder


def read(folder, **hints):
    frames = [(frame.t_s, frame.image[0, 0, 0]) for frame in open_recording(str(folder), Hints(**hints))]
    times_s, levels = np.transpose(frames)
    return times_s - times_s[0], list(levels)


def moment(t_s):
    return datetime.fromtimestamp(START_S + round(t_s, 3), UTC)


@pytest.mark.parametrize(
    "name",
    [
        lambda t_s: f"Image{START_S * 10**9 + round(t_s * 1e9)}.png",
        lambda t_s: f"cam0_{round((START_S + t_s) * 1e3)}.PNG",
        lambda t_s: f"{START_S + round(t_s, 3)}.png",
        lambda t_s: f"{round(t_s, 3)}.bmp",
        lambda t_s: f"frame_{round(1000 * t_s)}ms.png",
        lambda t_s: f"{moment(t_s):%Y-%m-%dT%H-%M-%S.%f}Z.png",
        lambda t_s: f"IMG_{moment(t_s):%Y%m%d_%H%M%S}_{moment(t_s).microsecond // 1000}.png",
        lambda t_s: f"01-{moment(t_s):%Y%m%d%H%M%S}-{round(20 * t_s) % 20:02}.png",
    ],
    ids=lambda name: name(1.25),
)
def test_times_in_the_names_are_used_before_a_given_rate(tmp_path, name):
    times_s, levels = read(fill(tmp_path, map(name, TIMES_S)), rate_hz=7)
    assert levels == list(range(70))
    assert times_s == pytest.approx(TIMES_S - TIMES_S[0], abs=1e-4)


@pytest.mark.parametrize("name", ["{}.png", "s2_frame{:04}.png", "take2.{:04}.png", "20240101_120000_{:03}.png"])
def test_counted_pictures_need_a_rate_and_a_missing_number_is_a_dropped_frame(tmp_path, name):
    numbers = np.delete(np.arange(1, 31), [10, 11])
    fill(tmp_path, ["cover.png"])
    fill(tmp_path, map(name.format, numbers))
    with pytest.raises(InputError, match="--sample-rate"):
        read(tmp_path)
    assert read(tmp_path, rate_hz=30) == (pytest.approx((numbers - 1) / 30), list(range(28)))


def test_a_broken_picture_is_skipped_with_a_warning_and_a_folder_of_none_is_refused(tmp_path, caplog):
    with pytest.raises(InputError, match="no numbered pictures"):
        read(tmp_path)
    (fill(tmp_path, [f"{number}.png" for number in range(4)]) / "2.png").write_bytes(b"")
    assert read(tmp_path, rate_hz=10) == (pytest.approx([0, 0.1, 0.3]), [0, 1, 3])
    assert "2.png" in caplog.text


def test_frames_are_told_from_the_thumbnails_of_recordings(tmp_path):
    fill(tmp_path, [f"{number}.jpg" for number in range(20)])
    (tmp_path / "pulse.csv").touch()
    assert is_picture_folder(tmp_path)
    for number in range(20):
        (tmp_path / f"{number}.mp4").touch()
    assert not is_picture_folder(tmp_path)
    assert not is_picture_folder(tmp_path / "pulse.csv")


def test_a_folder_of_a_face_gives_its_rate(tmp_path):
    for number, image in enumerate(demo_images(14)):
        cv2.imwrite(str(tmp_path / f"{number}.bmp"), image)
    assert_right_rate(measure(open_recording(str(tmp_path), Hints(rate_hz=30))), DEMO_BPM, duration_s=14)
