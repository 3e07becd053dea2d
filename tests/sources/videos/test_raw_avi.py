import struct

import pytest

from pulsegate.core.files import read_head
from pulsegate.sources.videos.coded_video import CodedVideo
from pulsegate.sources.videos.raw_avi import RawAvi
from pulsegate.sources.videos.video_file import VideoFile
from tests.support.videos import needs_ffmpeg, pattern, times_s

pytestmark = needs_ffmpeg

RAW = ("-c:v", "rawvideo", "-pix_fmt", "bgr24")


def found(path):
    return RawAvi.find(path, read_head(path))


def contents(pictures):
    return [(round(each.stamp_s, 6), each.place, each.image.shape, each.image.tobytes()) for each in pictures]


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
def test_it_reads_what_the_decoder_reads(tmp_path, size, options, bottom_up):
    path = pattern(tmp_path / "a.avi", *options, *RAW, size=size, duration_s=1)
    if bottom_up:
        data = bytearray(path.read_bytes())
        struct.pack_into("<i", data, data.index(b"strf") + 16, int(size[3:]))
        path.write_bytes(data)
    assert contents(found(path)) == contents(CodedVideo(path))


@pytest.mark.parametrize("options", [(*RAW, "-aspect", "2"), ("-c:v", "rawvideo", "-pix_fmt", "yuv420p"), ()])
def test_any_other_kind_is_left_to_the_decoder(tmp_path, options):
    assert found(pattern(tmp_path / "a.avi", *options, duration_s=0.2)) is None


def test_a_cut_file_gives_its_whole_frames_and_a_damaged_one_is_read_to_its_end(tmp_path, caplog):
    data = pattern(tmp_path / "a.avi", *RAW).read_bytes()
    half = len(data) // 2
    (tmp_path / "cut.avi").write_bytes(data[:half])
    assert 55 < len(list(VideoFile(tmp_path / "cut.avi"))) < 60
    assert "truncated" in caplog.text
    (tmp_path / "damaged.avi").write_bytes(data[:half] + bytes(20_000) + data[half + 20_000 :])
    assert times_s(tmp_path / "damaged.avi").max() > 3.8
