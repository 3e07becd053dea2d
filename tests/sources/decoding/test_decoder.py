import io

import av
import pytest

from pulsegate.sources.decoding.decoder import Decoder
from tests.support.videos import H264, needs_ffmpeg, pattern


@needs_ffmpeg
@pytest.mark.parametrize(("size", "threaded"), [("2304x1296", True), ("640x480", False)])
def test_a_stream_that_is_joined_between_key_frames_gets_the_threads_for_its_size(tmp_path, size, threaded):
    stream = pattern(tmp_path / "a.ts", *H264, "-g", "10", size=size, duration_s=1.3, fps=10)
    with av.open(stream) as whole:
        start = [packet.pos for packet in whole.demux()][1]
    options = {"probesize": "32"}  # as a live stream's probe ends before the key frame has come
    with av.open(io.BytesIO(stream.read_bytes()[start:]), format="mpegts", container_options=options) as joined:
        codec = joined.streams.video[0].codec_context
        assert codec.width == 0
        decoder = Decoder(joined, "camera")
        pictures = [picture for packet in [*joined.demux(), None] for picture in decoder.decode(packet)]
        assert [picture.key_frame for picture in pictures] == [True, False, False]
        assert codec.thread_type.name == "AUTO" if threaded else codec.thread_count == 1
