"""What a video declares about its pictures, from the start and from its middle on."""

import struct

import numpy as np
import pytest

from pulsegate.sources.videos.video_file import VideoFile
from tests.support.videos import ffmpeg, needs_ffmpeg, pattern

pytestmark = needs_ffmpeg

SKIN = (90, 130, 200)
ONE = 1 << 16


def images(path):
    return [frame.to_bgr().copy() for frame in VideoFile(path)]


def skin(path, *options, size="64x48", scale="scale"):
    colour = f"color=0x{bytes(SKIN[::-1]).hex()}:s={size}:r=30:d=0.2,format=rgb24"
    return ffmpeg("-f", "lavfi", "-i", colour, "-vf", scale, "-c:v", "libx264", "-qp", "1", *options, path)


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, ONE, -ONE, 0), lambda image: np.rot90(image, -1)),
        ((-ONE, 0, 0, -ONE), lambda image: np.rot90(image, 2)),
        ((0, -ONE, ONE, 0), np.rot90),
        ((-ONE, 0, 0, ONE), np.fliplr),
        ((0, ONE, ONE, 0), lambda image: image.swapaxes(0, 1)),
    ],
)
def test_a_containers_rotation_and_mirroring_are_obeyed(tmp_path, matrix, shown):
    path = pattern(tmp_path / "a.mp4", duration_s=0.1)
    stored, data = images(path), bytearray(path.read_bytes())
    start = data.rindex(b"tkhd") + 44  # written by hand, because each FFmpeg release has other options for it
    data[start : start + 20] = struct.pack(">5i", *matrix[:2], 0, *matrix[2:])
    path.write_bytes(data)
    assert np.array_equal(images(path), [shown(image) for image in stored])


def test_size_shape_rotation_and_colour_may_each_change_midway(tmp_path):
    turned = "h264_metadata=display_orientation=insert:rotate=90"
    as_bt709 = "scale=out_color_matrix=bt709"
    parts = [
        ((48, 64), skin(tmp_path / "0.ts", "-pix_fmt", "yuv420p")),
        ((70, 102), skin(tmp_path / "1.ts", "-pix_fmt", "yuv420p10le", size="102x70")),
        ((48, 64), skin(tmp_path / "2.ts", "-pix_fmt", "yuvj422p")),
        ((48, 128), skin(tmp_path / "3.ts", "-pix_fmt", "yuv420p", scale="setsar=2")),
        ((64, 48), skin(tmp_path / "4.ts", "-pix_fmt", "yuv420p", "-bsf:v", turned)),
        ((48, 64), skin(tmp_path / "5.ts", "-pix_fmt", "yuv420p")),
        ((48, 64), skin(tmp_path / "6.ts", "-pix_fmt", "yuv420p", "-colorspace", "1", scale=as_bt709)),
    ]
    (tmp_path / "all.ts").write_bytes(b"".join(path.read_bytes() for _, path in parts))
    seen = images(tmp_path / "all.ts")
    assert [image.shape[:2] for image in seen] == [shape for shape, _ in parts for _ in range(6)]
    assert np.array([image.mean((0, 1)) for image in seen]) == pytest.approx(np.tile(SKIN, (42, 1)), abs=4)


def test_a_containers_aspect_ratio_overrules_the_codecs(tmp_path):
    path = ffmpeg("-i", skin(tmp_path / "a.mp4"), "-c", "copy", "-aspect", "2:3", tmp_path / "a.mkv")
    assert images(path)[0].shape == (96, 64, 3)


@pytest.mark.parametrize("matrix", [3, 8, 14], ids=["reserved", "YCgCo", "ICtCp"])
def test_a_matrix_that_cannot_be_converted_is_taken_for_the_usual_one(tmp_path, matrix):
    path = skin(tmp_path / "a.mp4", "-pix_fmt", "yuv420p", "-bsf:v", f"h264_metadata=matrix_coefficients={matrix}")
    assert images(path)[0].mean((0, 1)) == pytest.approx(SKIN, abs=4)


def test_the_comb_of_interlaced_video_is_smoothed(tmp_path):
    comb = "format=gray,geq=lum='64+128*mod(Y,2)',setfield=tff"
    path = skin(tmp_path / "a.mp4", "-flags", "+ildct", "-pix_fmt", "yuv420p", scale=comb)
    assert np.ptp(images(path)[0]) < 10


def test_hdr_gets_ordinary_levels(tmp_path):
    grey_card = "format=gray,geq=lum=97"  # 26 nits in PQ, which ordinary video shows at about this level too
    shadow = "format=gray,geq=lum=38"  # 1 nit
    levels = [
        images(skin(tmp_path / "a.mp4", "-color_trc", "smpte2084", "-pix_fmt", "yuv420p10le", scale=scale))[0].mean()
        for scale in (grey_card, shadow)
    ]
    assert levels == pytest.approx([95, 23], abs=6)
