"""Every kind of file that is read whole, past its limits."""

import shutil
import struct
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from pulsegate.core.files import MAX_NESTING, parse_json, read_bounded
from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED, load_model_set
from pulsegate.settings.loader import load_config
from pulsegate.sources.videos.picture_folder import PictureFolder
from pulsegate.sources.videos.picture_size import declared_size
from pulsegate.sources.videos.video_file import VideoFile
from pulsegate.tables.layouts.opener import open_table
from tests.support.files import written
from tests.support.videos import needs_ffmpeg


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)
    return path


def test_a_file_is_read_up_to_its_limit_and_an_endless_device_no_further(tmp_path):
    assert read_bounded(written(tmp_path / "a", "abc"), 3, "fix") == b"abc"
    for path in (tmp_path / "a", Path("/dev/zero")):
        with pytest.raises(InputError, match=r"over the limit of .* MB; fix"):
            read_bounded(path, 2, "fix")


def test_nesting_is_allowed_up_to_its_limit_and_brackets_in_strings_do_not_count():
    assert parse_json("[" * MAX_NESTING + '"\\"[[["' + "]" * MAX_NESTING)
    with pytest.raises(ValueError, match="nested over 100"):
        parse_json('["]]",' * (MAX_NESTING + 1))


@pytest.mark.parametrize(
    "text",
    ["a." * 40_000 + "a=1", "[" + "'a' . " * 40_000 + "a]", "x = {" + '"\\"".' * 40_000 + "a=1}", "a=" + "[" * 100_000],
    ids=["key", "table", "inline", "list"],
)
def test_a_config_that_nests_too_deeply_is_bad_input(tmp_path, text):
    with pytest.raises(InputError, match=r"over 10 parts|over 100 levels"):
        load_config(written(tmp_path / "config.toml", text), {}, {})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000, "100 levels"),
        ("<a>" * 200 + "</a>" * 200, "100 levels"),
        ("[" + "[1,2]," * 400_000 + "[1,2]]", "1,000,000 values"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
    ids=["deep JSON", "deep XML", "many values", "entities"],
)
def test_a_json_or_xml_table_past_a_limit_is_bad_input(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        open_table(written(tmp_path / "trace.json", text))


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        *((suffix, []) for suffix in ("png", "jpg", "bmp", "tiff", "webp", "ppm")),
        ("webp", [cv2.IMWRITE_WEBP_QUALITY, 80]),
        ("jpg", [cv2.IMWRITE_JPEG_PROGRESSIVE, 1]),
    ],
)
def test_a_picture_s_size_is_read_from_its_header_and_a_cut_one_raises_nothing(suffix, options):
    data = cv2.imencode(f".{suffix}", np.zeros((30, 300, 3), np.uint8), options)[1].tobytes()
    assert declared_size(data) == (300, 30)
    assert all(len(declared_size(data[:length])) == 2 for length in range(200))


def test_a_huge_picture_is_refused_by_its_header(tmp_path):
    for number in range(2):
        written(tmp_path / f"{number}.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + struct.pack(">II", 20_000, 20_000))
    with pytest.raises(InputError, match="20000 x 20000 pixels"):
        list(PictureFolder(tmp_path, Hints(rate_hz=30)))


def test_a_manifest_or_a_model_past_a_limit_is_bad_input(tmp_path):
    folder = shutil.copytree(SHIPPED / "default", tmp_path / "set")
    sparse(folder / Manifest.read(folder).filter.file, 4 * 10**9)
    for manifest, words in [(None, "limit of 100 MB"), ("[" * 100_000, "100 levels"), (" " * 10**6 + "{}", "of 1 MB")]:
        if manifest:
            written(folder / "manifest.json", manifest)
        with pytest.raises(InputError, match=words):
            load_model_set(folder)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "color", "options"),
    [
        ("a.mp4", "0x45a898:s=2560x1440", "-c:v libx264 -preset ultrafast -qp 8"),
        ("a.mkv", "0x45a898:s=2560x1440", "-c:v libx264 -preset ultrafast -qp 8"),
        ("a.avi", "black:s=64x48", "-c:v rawvideo -pix_fmt bgr24"),
        ("a.nut", "0x616161:s=64x48", "-c:v rawvideo -pix_fmt bgr24"),
        ("a.y4m", "0x616161:s=64x48", "-pix_fmt yuv420p"),
    ],
)
def test_a_video_of_one_flat_colour_is_not_called_text(tmp_path, name, color, options):
    command = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", f"color={color}", "-frames:v", "3", *options.split()]
    subprocess.run([*command, tmp_path / name], check=True)
    assert len(list(VideoFile(tmp_path / name))) == 3
