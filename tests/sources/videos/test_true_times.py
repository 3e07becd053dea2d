"""Videos whose own times are missing or wrong."""

import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.sources.drawn.demo import DEMO_BPM
from tests.support import commands
from tests.support.videos import H264, demo_images, encode, ffmpeg, needs_ffmpeg, pattern, times_s

pytestmark = needs_ffmpeg

KEPT_S = np.array([index / 30 for index in range(150) if index % 5])
HEADER = "# timecode format v2\n"


@pytest.fixture(autouse=True)
def _log_all(caplog):
    caplog.set_level("INFO", "pulsegate")


def listing(path, times, header=""):
    path.write_text(header + "".join(f"{time:.3f}\n" for time in times))
    return path


@pytest.mark.parametrize("name", ["bare.h264", "bare.mjpeg"])
def test_a_bare_stream_needs_its_rate_is_never_guessed_and_gets_one_warning(tmp_path, caplog, name):
    path = pattern(tmp_path / name, fps=20)
    with pytest.raises(InputError, match=r"--timestamps.*--sample-rate"):
        times_s(path)
    assert times_s(path, rate_hz=20) == pytest.approx(np.arange(80) / 20)
    assert caplog.text.count("dropped frames cannot be seen") == 1


@pytest.mark.parametrize(("name", "options"), [("a.mp4", ()), ("a.avi", ("-c:v", "rawvideo", "-pix_fmt", "bgr24"))])
def test_a_given_rate_overrides_a_containers_times_and_the_log_says_so(tmp_path, caplog, name, options):
    assert times_s(pattern(tmp_path / name, *options, fps=25), rate_hz=30) == pytest.approx(np.arange(100) / 30)
    assert "overrides its own times" in caplog.text


@pytest.mark.parametrize(
    ("header", "per_s"), [(HEADER, 1e3), ("", 1e3), ("", 1), ("", 1e6)], ids=["rpicam-vid", "picamera2", "s", "us"]
)
@pytest.mark.parametrize("name", ["a.h264", "a.mp4"])
def test_timestamps_beside_a_video_show_its_dropped_frames(tmp_path, caplog, name, header, per_s):
    listing(tmp_path / "a.pts", KEPT_S * per_s, header)
    assert times_s(pattern(tmp_path / name), rate_hz=30) == pytest.approx(KEPT_S, abs=1e-3)
    assert "warning" not in caplog.text


def test_timestamps_that_were_cut_off_serve_as_far_as_they_go(tmp_path, caplog):
    path = listing(tmp_path / "times.txt", 1000 * KEPT_S[:100])
    path.write_text(path.read_text() + "41")
    assert times_s(pattern(tmp_path / "a.h264"), timestamps=path) == pytest.approx(KEPT_S[:100], abs=1e-3)
    assert "only 100 frames" in caplog.text


def test_timestamps_of_another_cut_do_not_replace_a_containers_own(tmp_path, caplog):
    listing(tmp_path / "a.pts", 40 * np.arange(500))
    assert times_s(pattern(tmp_path / "a.mp4"))[-1] == pytest.approx(119 / 30)
    assert "ignoring" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0\n33\nsoon\n99\n", "line 3: not a time"), ("0\n33\n33\n", "line 3: the time does"), (HEADER, "fewer than two")],
)
def test_bad_timestamps_are_refused_by_line(tmp_path, text, cause):
    (tmp_path / "a.pts").write_text(text)
    with pytest.raises(InputError, match=rf"a\.pts.*{cause}"):
        times_s(pattern(tmp_path / "a.h264"))


def test_a_huge_file_of_timestamps_is_refused_unread(tmp_path):
    with listing(tmp_path / "a.pts", range(9999)).open("r+b") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(InputError, match=r"a\.pts: over the limit of 50 MB"):
        times_s(pattern(tmp_path / "a.h264"))


@pytest.mark.parametrize(
    ("plays_hz", "tag", "true_hz"),
    [(30, "120.000000", 120), (30, "2.0", 2), (120, "120", 120), (15, "30.000000", 15), (30, "fast", 30)],
    ids=["slow motion", "time lapse", "stored at its capture rate", "dim light", "no number"],
)
def test_a_phones_capture_rate_is_obeyed_where_it_changed_the_speed(tmp_path, caplog, plays_hz, tag, true_hz):
    tagged = ("-movflags", "use_metadata_tags", "-metadata", f"com.android.capture.fps={tag}")
    times = times_s(pattern(tmp_path / "a.mp4", *tagged, fps=plays_hz, duration_s=1))
    assert np.diff(times) == pytest.approx(1 / true_hz, rel=1e-3)
    assert (f"shot at {true_hz} fps" in caplog.text) == (true_hz != plays_hz)


@pytest.mark.slow
def test_the_flags_give_the_right_rate_for_a_pis_recording_with_dropped_frames(tmp_path):
    kept = {index: image.copy() for index, image in enumerate(demo_images(14)) if index % 5}
    wrapped = ffmpeg(
        "-r", "25", "-i", encode(tmp_path / "a.h264", kept.values(), *H264), "-c", "copy", tmp_path / "a.mp4"
    )
    times = listing(tmp_path / "times.txt", [1000 * index / 30 for index in kept], HEADER)
    assert commands.readings(wrapped, "--timestamps", times)[-1]["bpm"] == pytest.approx(DEMO_BPM, abs=2)
