import errno
import itertools
import struct
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import Yuv
from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings, MeasureSettings
from pulsegate.sources.cameras.pi import sensor_hdr
from pulsegate.sources.drawn.demo import DEMO_BPM, Act, DemoSource
from pulsegate.sources.opener import open_source
from tests.support import commands

pytestmark = pytest.mark.slow
BLUE_GREEN_RED = (40, 90, 160)


def camera(**settings):
    return open_source(CameraSettings(**{"width_px": 320, "height_px": 240} | settings))


def plain_colour():
    return itertools.repeat(Frame(0.0, np.full((8, 8, 3), BLUE_GREEN_RED, np.uint8)))


def first_frame(source):
    with closing(iter(source)) as frames:
        return next(frames)


class Sitting:
    """Films through the real pipeline, in one thread."""

    def __init__(self, world, **settings):
        self.analyzer = build_analyzer(MeasureSettings())
        self.pipeline = build_pipeline(MeasureSettings(), device="test", analyzer=self.analyzer)
        self.world, self.face_levels, self.restarts = world, (), 0
        source = camera(**settings)
        source.expose_for(self)
        self.frames = iter(source)

    def restart_signal(self):
        self.restarts += 1
        self.analyzer.reset()

    def film(self, seconds):
        """Return the readings, and note every exposure that was used."""
        readings, self.exposures = [], set()
        for frame in itertools.islice(self.frames, 30 * seconds):
            sample = self.analyzer.analyze(frame)
            self.face_levels = tuple(face.details.brightness for face in sample.faces)
            readings += [report.reading for report in self.pipeline.push(sample)]
            metadata = self.world.opened[0].metadata
            self.exposures.add((metadata["ExposureTime"], metadata["AnalogueGain"], metadata.get("ColourGains")))
        return readings


def test_the_camera_is_asked_for_planes_that_use_all_levels(world):
    assert isinstance(first_frame(camera()).image, Yuv)
    config = world.opened[0].config
    assert (config["main"]["format"], config["colour_space"].range.name) == ("YUV420", "Full")


@pytest.mark.parametrize("space", [None, "Smpte170m", "Rec709", "unstated"])
@pytest.mark.parametrize("layout", [None, "NV12", "YUYV", "RGB888", "BGR888", "XRGB8888", "XBGR8888"])
def test_frames_have_true_colours_and_no_padding_and_outlive_the_cameras_buffer(world, layout, space):
    world.film, world.forced_format, world.forced_colour_space = plain_colour, layout, space
    image = first_frame(camera(width_px=331, height_px=250)).to_bgr()
    world.forced_format = "RGB888"
    exposed = first_frame(camera()).image[0, 0].astype(int)
    assert np.allclose(exposed / exposed[1], np.divide(BLUE_GREEN_RED, 90), atol=0.03)
    assert image.shape == (250, 330, 3)
    assert abs(image - exposed).max() <= 1


def test_a_usb_camera_gives_its_uncompressed_pictures_in_true_colours(world):
    world.film, world.forced_format = plain_colour, "RGB888"
    exposed = first_frame(camera()).image[0, 0].astype(int)
    world.forced_format, world.usb_formats = None, ("MJPEG", "YUYV")
    assert abs(first_frame(camera()).to_bgr() - exposed).max() <= 1
    world.usb_formats = ("MJPEG",)
    with pytest.raises(CameraError, match="only MJPEG pictures; name it as /dev/videoN"):
        first_frame(camera())


@pytest.mark.parametrize(("platform", "raw"), [("PISP", "SRGGB16"), ("VC4", "SRGGB10_CSI2P")])
def test_the_raw_stream_loses_nothing_and_stays_packed_where_memory_is_short(world, platform, raw):
    world.platform = platform
    first_frame(camera())
    assert world.opened[0].config["raw"]["format"] == raw


def test_a_module_3_s_own_hdr_is_turned_off_before_the_camera_opens(world, tmp_path, monkeypatch):
    hdr = {"v4l-subdev0": None, "v4l-subdev1": "streaming", "v4l-subdev2": 1}
    for node, name in zip(hdr, ("dw9807 10-000c", "imx708", "imx708_wide_noir"), strict=True):
        (tmp_path / "sys" / node).mkdir(parents=True)
        (tmp_path / "sys" / node / "name").write_text(f"{name}\n")
        (tmp_path / node).touch()

    def ioctl(device, request, control):
        (number, value), node = struct.unpack("Ii", control), Path(device.name).name
        assert (request, number, world.opened) == (3 << 30 | 8 << 16 | ord("V") << 8 | 28, 0x009A0900 + 21, [])
        assert hdr[node] is not None, "a lens has no such control"
        if hdr[node] == "streaming":
            raise OSError(errno.EBUSY, "Device or resource busy")
        hdr[node] = value

    monkeypatch.setattr(sensor_hdr, "_SYSFS", tmp_path / "sys")
    monkeypatch.setattr(sensor_hdr, "_DEV", tmp_path)
    monkeypatch.setattr("fcntl.ioctl", ioctl)
    first_frame(camera())
    assert hdr["v4l-subdev2"] == 0


def test_an_infrared_cameras_colour_cast_becomes_grey(world):
    world.film = plain_colour
    image = first_frame(camera(infrared=True, width_px=330)).to_bgr()
    assert image.shape == (240, 330, 3)
    assert image.min() == image.max() > 0


@pytest.mark.parametrize(("rotation", "can_flip"), [(0, True), (90, True), (180, True), (180, False), (270, True)])
def test_the_picture_is_turned_and_a_sensor_that_can_does_the_half_turn(world, rotation, can_flip):
    scene = np.zeros((240, 320, 3), np.uint8)
    scene[:50, :100] = 200
    world.film, world.can_flip = lambda: itertools.repeat(Frame(0.0, scene)), can_flip
    image = first_frame(camera(rotation=rotation)).to_bgr()
    assert np.array_equal(image > 0, np.rot90(scene, -rotation // 90) > 0)
    assert world.opened[0].config["transform"].vflip == (rotation == 180 and can_flip)


def test_denoising_and_focus_stand_still(world):
    first_frame(camera(focus_m=0.5))
    assert world.opened[0].controls.items() >= {"NoiseReductionMode": 0, "AfMode": 0, "LensPosition": 2.0}.items()


def test_a_sensor_clock_that_has_counted_a_suspension_is_put_on_the_monotonic_one(world):
    world.clock_offset_s = 86_400
    assert first_frame(camera()).t_s - time.monotonic() < 1


@pytest.mark.parametrize(("mains_hz", "period_us"), [(50, 10_000), (60, 8_333)])
def test_exposure_and_colour_lock_at_whole_flicker_periods(world, mains_hz, period_us):
    sitting = Sitting(world, mains_hz=mains_hz)
    sitting.film(4)
    sitting.film(2)
    ((time_us, _, _),) = sitting.exposures
    assert time_us == pytest.approx(3 * period_us, abs=20)
    assert sitting.restarts == 1


@pytest.mark.parametrize("metering", [0.12, 2.6], ids=["window behind", "dark wall behind"])
def test_the_exposure_suits_the_face_and_not_the_room(world, metering):
    world.metering, world.light = metering, 0.5
    sitting = Sitting(world)
    sitting.film(7)
    assert 80 <= sitting.face_levels[0] <= 180
    assert sitting.restarts > 1


def test_someone_who_comes_later_gets_an_exposure_of_their_own(world):
    world.metering, world.light = 0.12, 0.5
    world.film = lambda: DemoSource([Act("away", 5, present=False), Act("there", 60)])
    sitting = Sitting(world)
    sitting.film(10)
    assert 80 <= sitting.face_levels[0] <= 180


def test_new_light_is_settled_anew_but_a_small_change_is_not(world):
    sitting = Sitting(world)
    sitting.film(4)
    world.light = 0.8
    sitting.film(4)
    assert (len(sitting.exposures), sitting.restarts) == (1, 1)
    world.light = 0.25
    readings = sitting.film(6)
    readings += sitting.film(12)
    assert len(sitting.exposures) == 1
    assert 80 <= sitting.face_levels[0] <= 180
    assert sitting.restarts > 1
    assert readings[-1].bpm == pytest.approx(DEMO_BPM, abs=3)
    assert all(reading.bpm == pytest.approx(DEMO_BPM, abs=5) for reading in readings if reading.bpm)


def test_a_face_too_dark_for_any_exposure_is_not_restarted_for_ever(world):
    world.light = 0.015
    sitting = Sitting(world)
    sitting.film(8)
    restarts = sitting.restarts
    sitting.film(6)
    assert sitting.face_levels[0] < 80
    assert sitting.restarts == restarts


def test_a_monochrome_camera_without_focus_locks_and_gives_the_rate(world):
    world.monochrome, world.can_focus = True, False
    sitting = Sitting(world)
    sitting.film(4)
    assert sitting.film(11)[-1].bpm == pytest.approx(DEMO_BPM, abs=3)
    assert len(sitting.exposures) == 1


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"present": False}, "no Pi camera 0"), ({"busy": True}, "resource busy"), ({"silent": True}, "stopped sending")],
)
def test_a_failure_names_its_cause_leaks_nothing_and_can_be_retried(world, fault, words):
    source, healthy = camera(), dict(vars(world))
    vars(world).update(fault)
    open_files = len(list(Path("/dev/fd").iterdir()))
    for _ in range(20):
        with pytest.raises(CameraError, match=words):
            first_frame(source)
    assert len(list(Path("/dev/fd").iterdir())) <= open_files
    vars(world).update(healthy)
    assert first_frame(source).pixels.any()


@pytest.mark.parametrize("error", [RuntimeError, IndexError])
def test_a_camera_that_vanishes_is_a_camera_error_in_old_and_new_picamera2(world, error):
    source = camera()
    first_frame(source)
    world.present, world.no_camera_error = False, error
    with pytest.raises(CameraError, match="check its cable"):
        first_frame(source)


def test_a_machine_without_picamera2_gets_one_line_with_the_fix(tmp_path):
    (tmp_path / "picamera2.py").write_text("raise ModuleNotFoundError(\"No module named 'picamera2'\")")
    result = commands.run("run", env={"PYTHONPATH": str(tmp_path)})
    commands.assert_clear_error(result, "apt install python3-picamera2", "pulsegate run demo")
