"""Skipping frames in an empty room, with real codecs."""

import math
import zlib
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.hints import Hints
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.sources.turning import Turned
from pulsegate.sources.videos.video_file import VideoFile
from tests.support.cameras import frames_of, http_server, motion_jpeg, rtsp_server
from tests.support.videos import encode, ffmpeg, needs_ffmpeg, pattern

pytestmark = needs_ffmpeg


def h264(interval, *more):
    return "-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-g", str(interval), *more


H265 = ("-c:v", "libx265", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-x265-params")
# A file's name and encoding, and the greatest share of its frames that may be decoded while the room is empty.
VIDEOS = {
    "h264": ("a.mp4", h264(60), 0.03),
    "b-frames": ("a.mkv", h264(60, "-bf", "3"), 0.03),
    "short interval": ("a.ts", h264(5), 0.11),
    "4 s interval": ("a.mp4", h264(120), 0.3),
    "avi": ("a.avi", h264(60), 0.03),
    "bare stream": ("a.h264", h264(60), 0.03),
    "h265, open groups": ("a.mp4", (*H265, "keyint=60:scenecut=0:log-level=none:pools=none"), 0.03),
    "motion jpeg": ("a.avi", ("-c:v", "mjpeg"), 0.11),
    "one key frame": ("a.mp4", h264(9999), 1),
    "irregular": ("a.mp4", h264(9999, "-force_key_frames", "0,1,2,3,9.5,10"), 0.8),
}


def played(frames, idle):
    """Return each frame's time and a checksum of its picture, or `None` if it was skipped."""
    seen = []
    for frame in frames:
        seen.append((frame.t_s, None if frame.skipped else zlib.crc32(frame.pixels.tobytes())))
        frame.rest.answer(frame.t_s, skipped=frame.skipped, idle=idle(frame.t_s - seen[0][0]))
    return seen


def longest_unseen_s(seen):
    return max(np.diff([t_s for t_s, picture in seen if picture is not None] + [seen[-1][0]]))


@pytest.mark.parametrize("kind", VIDEOS)
def test_every_frame_keeps_its_time_few_are_decoded_and_those_are_exact(tmp_path, kind):
    name, options, most = VIDEOS[kind]
    video = VideoFile(pattern(tmp_path / name, *options, duration_s=16), Hints(rate_hz=30 if ".h264" in name else None))
    whole = played(video, lambda _: False)
    assert None not in dict(whole).values()
    for idle_s in (math.inf, 8.0, 8.7):
        seen = played(video, lambda t_s, idle_s=idle_s: t_s < idle_s)
        assert [t_s for t_s, _ in seen] == pytest.approx([t_s for t_s, _ in whole])
        assert all(ours in (None, true) for (_, ours), (_, true) in zip(seen, whole, strict=True))
        assert longest_unseen_s(seen) < 3.7
        if idle_s == math.inf:
            assert np.mean([picture is not None for _, picture in seen[135:]]) <= most
        else:
            assert None not in dict(seen[round(30 * idle_s) + 2 :]).values()


def test_a_stream_whose_key_frames_do_not_stand_alone_is_soon_decoded_whole(tmp_path):
    video = VideoFile(pattern(tmp_path / "a.mkv", *h264(30, "-intra-refresh", "1"), duration_s=10))
    whole, seen = played(video, lambda _: False), played(video, lambda _: True)
    assert len(seen) == len(whole)
    assert longest_unseen_s(seen) < 3.7
    assert seen[-150:] == whole[-150:]


def test_the_limit_is_in_true_time_and_a_turned_picture_keeps_its_shape(tmp_path):
    video = Turned(VideoFile(pattern(tmp_path / "a.mp4", *h264(60), duration_s=8), Hints(rate_hz=10)), 90)
    seen = played((frame for frame in video if frame.shape == (64, 48)), lambda _: True)
    assert len(seen) == 240
    assert 1 < longest_unseen_s(seen) < 3.7


def test_timestamps_that_jump_back_lose_no_picture_for_long(tmp_path):
    once = pattern(tmp_path / "once.ts", *h264(60), duration_s=7).read_bytes()
    (tmp_path / "twice.ts").write_bytes(2 * once)
    seen = played(VideoFile(tmp_path / "twice.ts"), lambda _: True)
    assert len(seen) == 420
    assert max(np.diff([index for index, (_, picture) in enumerate(seen) if picture is not None])) <= 3.5 * 30


@pytest.mark.slow
def test_network_cameras_skip_too_and_their_frames_keep_coming(tmp_path):
    film = pattern(tmp_path / "film.mkv", *h264(20), duration_s=60)
    with rtsp_server(film) as (rtsp, _), http_server(motion_jpeg(frames=900, fps=30)) as http:
        for address in (f"rtsp://admin:hunter2@127.0.0.1:{rtsp}/stream", f"http://127.0.0.1:{http}/"):
            with frames_of(address) as frames:
                seen = played(islice(frames, 100), lambda _: True)
            assert 0 < np.mean([picture is not None for _, picture in seen[50:]]) < 0.5
            assert all(earlier < later for (earlier, _), (later, _) in pairwise(seen))


@pytest.fixture(scope="module")
def arrival(tmp_path_factory):
    """An empty room, into which someone comes just after a key frame."""
    frames = DemoSource([Act("", 30.1, present=False), Act("", 7)])
    return encode(tmp_path_factory.mktemp("arrival") / "a.mkv", (frame.image for frame in frames))


def observed(frames):
    observations = []
    pipeline = build_pipeline(MeasureSettings(), device="test", on_observation=observations.append)
    readings = [report.reading for frame in frames for report in pipeline.push(frame)]
    return observations, readings


def counted(observations):
    workload = Workload()
    for observation in workload.counting(observations):
        workload.count_repeat(observation)
    return workload


@pytest.mark.slow
@pytest.mark.parametrize("options", [h264(90, "-bf", "2"), h264(300), ("-c:v", "mjpeg", "-q:v", "3")])
def test_someone_who_comes_is_found_at_most_4_s_later_and_no_reading_or_frame_is_missing(tmp_path, arrival, options):
    video, skipped = VideoFile(ffmpeg("-i", arrival, *options, tmp_path / "a.mkv")), []
    observations, readings = observed(frame for frame in video if skipped.append(frame.skipped) is None)
    unrested, _ = observed(replace(frame, rest=None) for frame in video)
    found_s, found_unrested_s = (next(each.t_s for each in run if each.faces) for run in (observations, unrested))
    assert sum(skipped) > 60
    assert found_s <= found_unrested_s + 4
    assert [reading.t for reading in readings] == list(range(1, 38))
    assert observed(video) == (observations, readings)
    health, unrested_health = counted(observations), counted(unrested)
    assert (health.frames, health.dropped_frames) == (len(unrested), 0)
    assert health.new_frames == pytest.approx(unrested_health.new_frames, rel=0.15)


@pytest.mark.slow
def test_a_padded_cameras_duplicates_are_still_counted_while_frames_are_skipped(tmp_path, arrival):
    options = ("-t", "29", "-vf", "fps=10,fps=30", "-c:v", "mjpeg", "-q:v", "2")
    analyzer, video = build_analyzer(MeasureSettings()), VideoFile(ffmpeg("-i", arrival, *options, tmp_path / "a.mkv"))
    last = [(frame.skipped, analyzer.analyze(frame).delivery.name == "NEW") for frame in video][-150:]
    assert np.mean(last, axis=0) == pytest.approx((0.9, 1 / 3), abs=0.1)
