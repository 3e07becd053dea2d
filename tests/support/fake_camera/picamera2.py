"""A strict stand-in for picamera2, with its byte orders, padded rows, late controls and errors.

It films the demo face. `world` holds what a test may change; a process that has this folder on its path finds a
working camera that runs in real time.
"""

import atexit
import json
import os
import re
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import libcamera
import numpy as np
from pi_sensors import MODES, nearest

CONTROL_DELAY_FRAMES = 4
LINE_US = 19  # an exposure is a whole number of these
NOMINAL_AMOUNT = 53_000  # exposure times gain that shows the demo as it is drawn, in a light of 1
CAMERA_ID = "/base/soc/i2c0mux/i2c@1/sensor@10"
TUNING_VARIABLE = "LIBCAMERA_RPI_TUNING_FILE"
STOCK_TUNINGS = [f"{name}.json" for name in (*MODES, "imx219_noir", "imx296_mono")]
TARGETS = {"VC4": "bcm2835", "PISP": "pisp"}
CONTROL_TYPES = {"ExposureTime": int, "FrameDurationLimits": int, "NoiseReductionMode": int, "AfMode": int}
CHANNELS = {"RGB888": [0, 1, 2], "BGR888": [2, 1, 0], "XRGB8888": [0, 1, 2, 0], "XBGR8888": [2, 1, 0, 0]}  # of BGR
YUV_FORMATS = ("YUV420", "NV12", "YUYV")


@dataclass
class World:
    paced: bool = True
    present: bool = True
    no_camera_error: type = RuntimeError
    busy: bool = False
    silent: bool = False
    hangs: bool = "FAKE_CAMERA_HANGS" in os.environ
    """After the first frames, no call returns."""
    light: float = 1.0
    metering: float = 1.0
    """How much too bright the automatic exposure makes the face; below 1 for a window behind it."""
    can_focus: bool = True
    can_flip: bool = True
    monochrome: bool = "FAKE_CAMERA_MONOCHROME" in os.environ
    model: str = "imx219"
    platform: str = "VC4"
    memory_mb: float = 48
    """For buffers. A Zero 2 W has little to spare."""
    lists_modes: bool = True
    usb_formats: tuple = ()
    """If there are any, it is a USB camera. Asked for a format that it lacks, libcamera takes the first."""
    forced_format: str | None = None
    forced_colour_space: str | None = None
    """By its name in `libcamera.ColorSpace`, or "unstated", as a USB camera may have it."""
    clock_offset_s: float = 0.0
    film: object = None
    """Returns the frames in front of the camera; by default, the demo face."""
    opened: list = field(default_factory=list)

    @property
    def color_filter(self):
        return (libcamera.ColorFilter.MONO if self.monochrome else libcamera.ColorFilter.RGGB).value


world = World()


def get_platform():
    return SimpleNamespace(name=world.platform)


def as_yuv(bgr, layout, space):
    """Return a picture in the shape that picamera2 gives that format."""
    import cv2

    red, blue = {"Rec601": (0.299, 0.114), "Rec709": (0.2126, 0.0722)}[space.ycbcrEncoding.name]
    black, luma_span, chroma_span = (0, 255, 255) if space.range.name == "Full" else (16, 219, 224)
    luma = np.array([blue, 1 - red - blue, red])
    mix = [luma * luma_span, *(((np.eye(3)[at] - luma) / (2 - 2 * luma[at]) * chroma_span) for at in (0, 2))]
    y, u, v = cv2.split(cv2.transform(bgr, np.column_stack([np.divide(mix, 255), (black, 128, 128)])))
    height, stride = y.shape
    size = stride // 2, height if layout == "YUYV" else height // 2
    chroma = np.array([cv2.resize(part, size, interpolation=cv2.INTER_AREA) for part in (u, v)])
    chroma = (chroma if layout == "YUV420" else chroma.transpose(1, 2, 0)).reshape(-1, stride)
    return np.dstack([y, chroma]) if layout == "YUYV" else np.vstack([y, chroma])


class Request:
    def __init__(self, array, metadata):
        self.array, self.metadata = array, metadata

    def get_metadata(self):
        assert self.array is not None, "the request was released"
        return self.metadata


class MappedArray:
    def __init__(self, request, stream, write=True):
        assert stream == "main"
        self.array = request.array

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.array = None


class CameraManager:
    """libcamera reads the tuning once, as its manager starts, and lists no camera whose tuning it cannot use."""

    def __init__(self):
        self.cameras, self._cms = {}, None

    def start(self, tuning):
        self._cms = self._cms or SimpleNamespace(tuning=tuning)
        tuning = self._cms.tuning
        return not tuning or (tuning["target"] == TARGETS[world.platform] and all(map(len, tuning["algorithms"])))

    def cleanup(self, index):
        del self.cameras[index]
        self._cms = self._cms if self.cameras else None


class Picamera2:
    _cm = CameraManager()

    @staticmethod
    def global_camera_info():
        return [{"Model": world.model, "Id": CAMERA_ID, "Num": 0}] if world.present else []

    @staticmethod
    def load_tuning_file(name):
        if Path(name).is_absolute() and Path(name).is_file():
            return json.loads(Path(name).read_text())
        if name not in STOCK_TUNINGS:
            raise RuntimeError("Tuning file not found")
        stages = [{"rpi.alsc": {"n_iter": 100}}, {"rpi.contrast": {"ce_enable": 1}}]
        return {"version": 2.0, "target": TARGETS[world.platform], "name": name, "algorithms": stages}

    @staticmethod
    def find_tuning_algo(tuning, name):
        return next(algorithm[name] for algorithm in tuning["algorithms"] if name in algorithm)

    def __init__(self, camera_num=0, tuning=None):
        os.environ.pop(TUNING_VARIABLE, None)
        os.environ.update({TUNING_VARIABLE: "/tmp/deleted-at-once"} if tuning else {})
        reader, self.notifyme_w = os.pipe()  # picamera2 leaks this one too, if it fails below
        os.close(reader)
        self.is_open = False
        if not self._cm.start(tuning) or camera_num >= len(self.global_camera_info()):
            raise world.no_camera_error(f"No camera number {camera_num} found")
        self._cm.cameras[camera_num], self.camera_idx = self, camera_num
        if world.busy or any(camera.is_open for camera in world.opened):
            cause = RuntimeError("Failed to acquire camera: Device or resource busy")
            raise RuntimeError("Camera __init__ sequence did not complete.") from cause
        self.camera_controls = {
            "FrameDurationLimits": (24_000, 1_000_000, None),
            "NoiseReductionMode": (0, 4, 0),
            "ExposureTime": (75, 1_000_000, None),
            "AnalogueGain": (1.0, 10.67, None),
            "AeEnable": (False, True, None),
            **({} if world.monochrome else {"ColourGains": (0.0, 32.0, None), "AwbEnable": (False, True, None)}),
            **({"AfMode": (0, 2, 0), "LensPosition": (0.0, 15.0, 1.0)} if world.can_focus else {}),
        }
        self.tuning = self._cm._cms.tuning
        self.is_open, self.config, self.controls, self.metadata = True, None, {}, {}
        self.camera = SimpleNamespace(generate_configuration=self._raw_configuration)
        self.camera_properties = {"Model": world.model, "ColorFilterArrangement": world.color_filter}
        if world.usb_formats:
            del self.camera_properties["ColorFilterArrangement"]
        self._native = max(MODES[world.model], key=lambda mode: (mode.size, mode.bit_depth))
        self.sensor_resolution, self.mode = self._native.size, None
        self.sensor_format = f"SRGGB{self._native.bit_depth}_CSI2P"
        self._started = self._job_waiting = False
        self._on_the_way, self._index, self._auto_amount = [], 0, 20_000.0
        world.opened[:] = [self]
        atexit.register(self.close)

    @staticmethod
    def _raw_configuration(roles):
        if roles != [libcamera.StreamRole.Raw] or not world.lists_modes:
            raise RuntimeError("no such configuration")
        sizes = {}
        for (width, height), bit_depth, *_ in MODES[world.model]:
            sizes.setdefault(f"SRGGB{bit_depth}_CSI2P", []).append(SimpleNamespace(width=width, height=height))
        formats = SimpleNamespace(pixel_formats=list(sizes), sizes=sizes.__getitem__)
        return SimpleNamespace(at=[SimpleNamespace(formats=formats)].__getitem__)

    def create_video_configuration(
        self, main=None, *, raw=(), colour_space=None, buffer_count=6, controls=None, sensor=None
    ):
        defaults = {"NoiseReductionMode": 1, "FrameDurationLimits": (33_333, 33_333)}
        main = {"size": (1280, 720), "format": "XBGR8888", **(main or {})}
        raw = None if raw is None or world.usb_formats else {"format": self.sensor_format, **dict(raw)}
        rest = {"raw": raw, "buffer_count": buffer_count, "transform": libcamera.Transform()}
        small = main["size"][0] < 1280 or main["size"][1] < 720
        rest["colour_space"] = (
            colour_space or (libcamera.ColorSpace.Smpte170m if small else libcamera.ColorSpace.Rec709)()
        )
        return {"main": main, "sensor": sensor or {}, "controls": defaults | (controls or {}), **rest}

    def configure(self, config):
        size, sensor = config["main"]["size"], config["sensor"]
        if self._started or type(size) is not tuple or any(side % 2 for side in size):
            raise RuntimeError("the camera must be stopped, and the size a tuple of even numbers")
        if not isinstance(config["transform"], libcamera.Transform):
            raise RuntimeError("Transform has incorrect type")
        if not isinstance(config["colour_space"], libcamera.ColorSpace):
            raise RuntimeError("Colour space has incorrect type")
        if config["main"]["format"] not in (*CHANNELS, *YUV_FORMATS):
            raise RuntimeError(f"Bad format {config['main']['format']} in stream main")
        if config["raw"] and not re.fullmatch(r"SRGGB(8|10|12|16)(_CSI2P)?", config["raw"]["format"]):
            raise RuntimeError(f"Unrecognised raw format {config['raw']['format']}")
        self._check(config["controls"])
        wanted = sensor.get("output_size", size), sensor.get("bit_depth", self._native.bit_depth)
        mode = self.mode = nearest(MODES[world.model], *wanted)
        raw_bytes = 0 if config["raw"] is None else np.prod(mode.size) * mode.bit_depth / 8
        pixel_bytes = 1.5 if config["main"]["format"] == "YUV420" else 3
        if config["buffer_count"] * (pixel_bytes * np.prod(size) + raw_bytes) > 1e6 * world.memory_mb:
            raise OSError(12, "Cannot allocate memory")
        self.camera_controls["FrameDurationLimits"] = (int(1e6 / mode.fps), 1_000_000, None)
        self.camera_controls["ScalerCrop"] = ((0, 0, 64, 64), mode.view, mode.view)
        main = config["main"] | {"format": world.forced_format or config["main"]["format"]}
        transform = config["transform"] if world.can_flip else libcamera.Transform()
        self.config, self.controls = config | {"main": main, "transform": transform}, dict(config["controls"])
        if name := world.forced_colour_space:
            self.config["colour_space"] = None if name == "unstated" else getattr(libcamera.ColorSpace, name)()
        space = self.config["colour_space"]
        if world.usb_formats:  # sRGB's primaries and curve, which picamera2 takes for sYCC, but with a limited range
            main["format"] = main["format"] if main["format"] in world.usb_formats else world.usb_formats[0]
            space, self.config["colour_space"] = libcamera.ColorSpace.Smpte170m(), libcamera.ColorSpace.Sycc()
        if config["raw"] and world.platform == "PISP":
            packed = config["raw"]["format"].endswith("_CSI2P")
            self.config["raw"] = {"format": "RGGB_PISP_COMP1" if packed else "SRGGB16"}
        self.libcamera_config = SimpleNamespace(at=[SimpleNamespace(color_space=space)].__getitem__)

    def camera_configuration(self):
        return self.config

    def set_controls(self, controls):
        self._check(controls)
        if "AeEnable" not in controls and "AwbEnable" not in controls:  # beside these, the old values stay
            self._on_the_way.append((self._index + CONTROL_DELAY_FRAMES, dict(controls)))

    def start(self):
        from pulsegate.sources.drawn.demo import DemoSource

        if self.config is None:
            raise RuntimeError("Camera has not been configured")
        self._started, self._film, self._start_s = True, iter((world.film or DemoSource)()), time.monotonic()

    @contextmanager
    def captured_request(self, wait=None):
        assert self._started
        assert wait, "without a time limit, a loose cable blocks this for ever"
        if world.hangs and self._index > 5:
            time.sleep(3600)
        if world.silent:
            self._job_waiting = True
            time.sleep(wait * world.paced)
            raise TimeoutError
        request = self._expose()
        try:
            yield request
        finally:
            request.array[:] = 0  # the camera has its memory back
            request.array = None

    def cancel_all_and_flush(self):
        self._job_waiting = False

    def stop(self):
        assert not self._job_waiting, "a capture that timed out blocks this for ever"
        time.sleep(3600 * world.hangs)
        self._started = False

    def close(self):
        atexit.unregister(self.close)
        if self.is_open:
            self.stop()
            self._cm.cleanup(self.camera_idx)
            self.is_open = False
            os.close(self.notifyme_w)

    def _check(self, controls):
        for name in controls.keys() - self.camera_controls.keys():
            raise RuntimeError(f"Control {name} is not advertised by libcamera")
        for name, value in controls.items():
            values = value if isinstance(value, tuple | list) else [value]
            if len(values) != (2 if name in ("FrameDurationLimits", "ColourGains") else 1):
                raise RuntimeError(f"{name} has the wrong number of values")
            if not all(isinstance(each, CONTROL_TYPES.get(name, int | float)) for each in values):
                raise RuntimeError(f"Unable to cast the value of {name} to its C++ type")

    def _expose(self):
        import cv2

        image, t_s = next(self._film).image, self._start_s + self._index / 30
        if world.paced:
            time.sleep(max(0.0, t_s - time.monotonic()))
            while time.monotonic() - t_s > 3 / 30:  # a slow reader loses frames
                image, t_s, self._index = next(self._film).image, t_s + 1 / 30, self._index + 1
        self._index += 1
        self.metadata = {"SensorTimestamp": round((t_s + world.clock_offset_s) * 1e9), **self._settings()}
        amount = self.metadata["ExposureTime"] * self.metadata["AnalogueGain"]
        width, height = self.config["main"]["size"]
        image = cv2.convertScaleAbs(image, alpha=(world.light * amount / NOMINAL_AMOUNT) ** (1 / 2.2))
        image = cv2.resize(image, (width, height), interpolation=cv2.INTER_NEAREST)
        image = image[:: -1 if self.config["transform"].vflip else 1, :: -1 if self.config["transform"].hflip else 1]
        image = image[..., [1, 1, 1]] if world.monochrome else image
        padded = np.pad(image, [(0, 0), (0, -width % 64), (0, 0)])
        layout = self.config["main"]["format"]
        space = self.libcamera_config.at(0).color_space or libcamera.ColorSpace.Smpte170m()
        if layout == "MJPEG":
            return Request(cv2.imencode(".jpg", image)[1].ravel(), self.metadata)
        array = as_yuv(padded, layout, space) if layout in YUV_FORMATS else padded.take(CHANNELS[layout], axis=2)
        return Request(array if layout in ("YUV420", "YUYV") else array[:, :width], self.metadata)

    def _settings(self):
        """Return this frame's exposure. Left alone it closes in on its aim, and then hunts about it."""
        while self._on_the_way and self._on_the_way[0][0] <= self._index:
            self.controls |= self._on_the_way.pop(0)[1]
        hunting = 1 + 0.005 * np.sin(self._index / 3)
        self._auto_amount *= (hunting * world.metering * NOMINAL_AMOUNT / world.light / self._auto_amount) ** 0.2
        longest_us = self.controls["FrameDurationLimits"][1] - 200
        time_us = min(self.controls.get("ExposureTime") or self._auto_amount, longest_us) // LINE_US * LINE_US
        gain = self.controls.get("AnalogueGain") or self._auto_amount / time_us
        settings = {"ExposureTime": int(time_us), "AnalogueGain": min(max(gain, 1.0), 10.67), "DigitalGain": 1.0}
        if not world.monochrome:
            held = self.controls.get("ColourGains", (0, 0))
            settings["ColourGains"] = held if any(held) else (1.6 * hunting, 1.9 / hunting)
        return settings
