import av
import numpy as np
import pytest

from pulsegate_convert.rendering.codecs import draw_codecs


def codec_with(kinds):
    rng = np.random.default_rng(0)
    while True:
        for codec in draw_codecs(rng, 10, 64 * 64, 50):
            if kinds <= codec.kinds:
                return codec


def round_trip(codec):
    """Return the decoded frames of a picture that brightens by 4 levels a frame."""
    planes = [np.vstack([np.full((64, 64), 20 + 4 * index), np.full((32, 64), 128)]) for index in range(50)]
    return list(codec.round_trip(av.VideoFrame.from_ndarray(plane.astype(np.uint8), "yuv420p") for plane in planes))


@pytest.mark.parametrize("kinds", [{"h264", "b_frames"}, {"hevc", "b_frames"}, {"mjpeg"}, {"keys_refresh"}])
def test_every_frame_comes_back_in_order_and_as_bright(kinds):
    levels = [frame.to_ndarray(format="rgb24").mean() for frame in round_trip(codec_with(kinds))]
    assert levels == pytest.approx((4 + 4 * np.arange(50)) * 255 / 219, abs=4)


@pytest.mark.parametrize("name", ["h264", "hevc"])
def test_key_frames_are_flagged_where_they_were_asked_for(name):
    codec = codec_with({name, "keys_irregular"})
    assert {index for index, frame in enumerate(round_trip(codec)) if frame.key_frame} == {0} | codec.forced_keys
