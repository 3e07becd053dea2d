import logging
import os
import shutil
import struct

import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.sources.drawn.demo import DEMO_BPM
from pulsegate.sources.videos.video_file import VideoFile
from tests.support.recordings import assert_nothing_lost, assert_right_rate, measure
from tests.support.shared import DATA, needs_data
from tests.support.videos import H264, LOSSLESS, QUICK, demo_images, encode, ffmpeg, needs_ffmpeg, pattern, times_s

pytestmark = [needs_ffmpeg, pytest.mark.slow]

DURATION_S = 14
AV1 = ("-c:v", "libaom-av1", "-cpu-used", "8")
VARIABLE = ("-vsync", "vfr")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return encode(tmp_path_factory.mktemp("video") / "clean.mkv", demo_images(DURATION_S))


def cut(path, share):
    path.write_bytes(path.read_bytes()[: round(share * path.stat().st_size)])
    return path


def test_a_rotation_tag_is_obeyed(clean, tmp_path):
    sideways = ffmpeg("-i", clean, "-vf", "transpose=clock", *LOSSLESS, tmp_path / "sideways.mp4")
    data = bytearray(sideways.read_bytes())
    matrix = data.rindex(b"tkhd") + 44  # written by hand, because each FFmpeg release has other options for it
    data[matrix : matrix + 20] = struct.pack(">5i", 0, -65536, 0, 65536, 0)
    sideways.write_bytes(data)
    assert_nothing_lost(measure(VideoFile(sideways)), measure(VideoFile(clean)))


def test_a_file_that_claims_15_fps_and_holds_20_gives_the_true_rate(clean, tmp_path):
    path = ffmpeg("-i", clean, "-vf", "fps=20", *QUICK, tmp_path / "claims15.mkv")
    frame_duration = b"\x23\xe3\x83\x84"
    honest, false = (frame_duration + struct.pack(">I", 10**9 // fps) for fps in (20, 15))
    assert honest in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(honest, false))
    assert_right_rate(measure(VideoFile(path)), DEMO_BPM, duration_s=DURATION_S)


@pytest.mark.parametrize(
    "options",
    [
        pytest.param(("-vf", "select='gt(random(0),0.3)+eq(n,0)+gt(n,417)'", *VARIABLE, *QUICK), id="30 % dropped"),
        pytest.param(("-vf", "select='lt(t,7)+not(mod(n,2))'", *VARIABLE, *QUICK), id="30 fps, then 15"),
        pytest.param(("-vf", "fps=10", *QUICK), id="10 fps"),
        pytest.param(("-c:v", "rawvideo", "-pix_fmt", "gray"), id="grey"),
        pytest.param(("-vf", "crop=301:233", *QUICK), id="odd size"),
        pytest.param(("-vf", "fps=120", *H264), id="120 fps", marks=pytest.mark.slow),
        pytest.param(
            ("-vf", "fps=10,scale=1600:1200:flags=neighbor,pad=3840:2160:1120:480", *H264),
            id="4K",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_form_that_loses_something_still_gives_the_right_rate(clean, tmp_path, options):
    path = ffmpeg("-i", clean, *options, tmp_path / "form.mkv")
    assert_right_rate(measure(VideoFile(path)), DEMO_BPM, duration_s=DURATION_S)


def test_a_truncated_file_gives_the_readings_that_it_has(clean, tmp_path):
    path = cut(ffmpeg("-i", clean, "-c", "copy", tmp_path / "cut.mkv"), 0.9)
    assert_right_rate(measure(VideoFile(path)), DEMO_BPM, duration_s=13)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", ("-movflags", "faststart")), ("a.mkv", ()), ("a.avi", ("-c:v", "mjpeg")), ("a.ts", ())],
)
def test_only_a_truncated_file_gets_a_warning(tmp_path, caplog, name, options):
    path = pattern(tmp_path / name, *options, size="160x120")
    assert len(times_s(path)) == 120
    assert not caplog.records
    assert 20 < len(times_s(cut(path, 0.701))) < 110
    assert caplog.records[-1].levelno == logging.WARNING
    assert f"{path} is truncated" in caplog.text


def test_an_mp4_that_lost_its_index_is_called_truncated(tmp_path):
    with pytest.raises(InputError, match=r"a\.mp4: truncated"):
        times_s(cut(pattern(tmp_path / "a.mp4"), 0.6))


def test_damage_in_the_middle_does_not_end_the_video(tmp_path, caplog):
    path = pattern(tmp_path / "a.mp4", "-g", "15", "-movflags", "faststart", size="160x120")
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    path.write_bytes(data)
    assert times_s(path)[-1] == pytest.approx(119 / 30)
    assert "damaged" in caplog.text


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("b-frames.avi", ("-c:v", "libx264")),
        ("a.mpg", ()),
        ("av1.mkv", AV1),
        ("a.ts", ()),
        ("a.webm", ("-deadline", "realtime")),
        ("a.y4m", ("-pix_fmt", "yuv420p")),
        ("late.mkv", ("-output_ts_offset", "100")),
    ],
)
def test_every_frame_comes_once_at_its_own_time(tmp_path, name, options):
    times = times_s(pattern(tmp_path / name, *options))
    assert times - times[0] == pytest.approx(np.arange(120) / 30, abs=0.002)


def test_a_video_that_starts_at_a_negative_time_is_read_from_where_it_has_times(tmp_path):
    times = times_s(pattern(tmp_path / "a.mkv", "-output_ts_offset", "-1", "-avoid_negative_ts", "disabled"))
    assert len(times) >= 88
    assert np.diff(times[1:]) == pytest.approx(1 / 30, abs=0.002)


@needs_data
def test_a_real_clip_with_fewer_frames_than_its_header_counts_is_whole(caplog):
    times = times_s(DATA / "clips" / "dim_room.mp4")  # 595 in the header, and an edit list that hides 50
    assert (len(times), times[-1]) == (545, pytest.approx(10.88))
    assert not caplog.records


def test_the_timeline_of_a_21_minute_video_is_21_minutes_long(tmp_path):
    dropping = ("-vf", "select='mod(n+1,30)'", *VARIABLE, "-preset", "ultrafast")  # counting frames would lose 42 s
    path = pattern(tmp_path / "long.mp4", *dropping, duration_s=21 * 60 + 0.5, fps="5000/1001", size="32x32")
    assert [reading.t for reading in measure(VideoFile(path))] == list(range(1, 21 * 60 + 1))


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", ("-sc_threshold", "0")), ("a.webm", ("-deadline", "realtime")), ("av1.mp4", AV1)],
)
def test_key_frames_are_flagged(tmp_path, name, options):
    frames = VideoFile(pattern(tmp_path / name, "-g", "12", "-keyint_min", "12", *options, duration_s=1))
    assert [frame.key_frame for frame in frames] == [index % 12 == 0 for index in range(30)]


@pytest.mark.parametrize(("date", "dated_s"), [("2023-11-14T22:13:20Z", 1_700_000_000), ("1970-01-02T00:00:00Z", None)])
def test_a_video_tells_when_it_was_made_if_its_clock_was_set(tmp_path, date, dated_s):
    video = VideoFile(pattern(tmp_path / "a.mp4", "-metadata", f"creation_time={date}", duration_s=0.1))
    list(video)
    assert video.dated_s == dated_s


def test_sound_alone_is_refused(tmp_path):
    with pytest.raises(InputError, match="no video in it"):
        times_s(ffmpeg("-f", "lavfi", "-i", "sine=d=1", tmp_path / "a.m4a"))


@pytest.mark.parametrize("name", ["Zoë's 顔 take 1.MP4", "10:30 100%d.mp4", os.fsdecode(b"caf\xe9.mp4")], ids=ascii)
def test_any_file_name_will_do(tmp_path, name):
    assert len(times_s(shutil.copy(pattern(tmp_path / "a.mp4"), tmp_path / name))) == 120


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("photo.jpg", ("-frames:v", "1"), "single picture"),
        ("wide.mkv", ("-s", "8200x16", "-frames:v", "2", "-c:v", "ffv1"), "8200 x 16"),
        ("leap.mkv", ("-vf", "setpts='PTS+gt(N,9)*31536000/TB'", *VARIABLE), "time leaps"),
    ],
)
def test_a_video_past_the_limits_is_refused(tmp_path, name, options, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        times_s(pattern(tmp_path / name, *options))


def test_a_playlist_is_not_followed_to_another_file(tmp_path):
    pattern(tmp_path / "other.mp4")
    (tmp_path / "list.avi").write_text("ffconcat version 1.0\nfile other.mp4\n")
    with pytest.raises(InputError, match="text, not a video"):
        times_s(tmp_path / "list.avi")
