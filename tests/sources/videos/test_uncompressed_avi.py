"""Uncompressed AVI, in which data sets are published."""

import struct

import numpy as np
import pytest

from pulsegate.sources.videos.video_file import VideoFile
from tests.support.videos import needs_ffmpeg, pattern, times_s

pytestmark = needs_ffmpeg

RAW = ("-c:v", "rawvideo", "-pix_fmt", "bgr24")


@pytest.mark.parametrize("bottom_up", [False, True])
@pytest.mark.parametrize(
    ("size", "options"),
    [
        ("64x48", ()),
        ("61x47", ()),
        ("64x48", ("-vf", "select='mod(n+1,5)'", "-vsync", "vfr")),
        ("64x48", ("-f", "lavfi", "-i", "sine=d=1", "-c:a", "pcm_s16le")),
    ],
    ids=["plain", "padded rows", "dropped frames", "with sound"],
)
def test_it_gives_the_frames_and_times_of_a_lossless_copy(tmp_path, size, options, bottom_up):
    path = pattern(tmp_path / "a.avi", *options, *RAW, size=size, duration_s=1)
    if bottom_up:
        data = bytearray(path.read_bytes())
        struct.pack_into("<i", data, data.index(b"strf") + 16, int(size[3:]))
        path.write_bytes(data)
    copy = pattern(tmp_path / "a.mkv", *options, "-c:v", "ffv1", "-pix_fmt", "bgr0", size=size, duration_s=1)
    for frame, expected in zip(VideoFile(path), VideoFile(copy), strict=True):
        assert frame.t_s == pytest.approx(expected.t_s, abs=1e-3)
        assert np.array_equal(frame.image, expected.image[::-1] if bottom_up else expected.image)


def test_a_cut_file_gives_its_whole_frames_and_a_damaged_one_is_read_to_its_end(tmp_path, caplog):
    data = pattern(tmp_path / "a.avi", *RAW).read_bytes()
    half = len(data) // 2
    (tmp_path / "cut.avi").write_bytes(data[:half])
    assert 55 < len(list(VideoFile(tmp_path / "cut.avi"))) < 60
    assert "truncated" in caplog.text
    (tmp_path / "damaged.avi").write_bytes(data[:half] + bytes(20_000) + data[half + 20_000 :])
    assert times_s(tmp_path / "damaged.avi").max() > 3.8
