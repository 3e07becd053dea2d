"""Renders test scenes: portraits in a room, with a known pulse or none, under changing light, with sensor noise."""

import math
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import cv2
import numpy as np
import pytest

from pulsegate import Monitor
from pulsegate.sources.drawn.gestures import posed
from pulsegate.sources.drawn.portrait import Portrait, draw_portrait
from tests.support.shared import DATA, needs_data
from tests.support.traces import PULSE_RGB, beat
from tests.unmet import assert_coverage

DRAWN, DARK, MEDIUM, LIGHT = "drawn", "composite_1", "composite_4", "composite_8"
CAT = "cat"
FACES = [DRAWN, pytest.param(DARK, marks=needs_data), pytest.param(LIGHT, marks=needs_data)]
BLOOD_BGR = PULSE_RGB[::-1] / PULSE_RGB[1]


@dataclass(frozen=True)
class Person:
    face: str = DRAWN
    bpm: float | Callable | None = 72.0  # None for a photograph
    strength: float = 1.0
    size: float = 1.0  # of the picture's height
    x: float = 0.5  # of its width
    light: float = 1.0
    turn: float = 0.0  # 0 faces the camera; 0.3 is about a three-quarter view
    tilt_deg: float = 0.0
    lamp: Callable = lambda t: 1.0  # as the scene's, but on this person alone
    shading: float = 0.0  # change of brightness for each pixel of movement, as under a lamp to one side
    moves: Callable = lambda t: (0.0, 0.0)
    present: Callable = lambda t: True
    gestures: Callable | None = None  # gives the turn and the mouth's opening at each time


@dataclass(frozen=True)
class Scene:
    people: tuple = (Person(),)
    duration_s: float = 20.0
    fps: float = 30.0
    size: tuple = (320, 240)
    wall: float = 1.0
    lamp: Callable = lambda t: 1.0  # multiplies the picture: a number, or blue, green and red
    glow: Callable = lambda t: 0.0  # adds to it
    retouch: Callable = lambda picture, t: picture  # changes the lit picture, before the sensor adds its noise
    noise: float = 2.0
    freezes_s: float = math.inf
    seed: int = 0

    def frames(self):
        rng = np.random.default_rng(self.seed)
        room = _room(self.size) * np.float32(self.wall)
        noise = rng.normal(0, self.noise, 3 * room.size).astype(np.float32)
        layers = [_layers(person, self.size) for person in self.people]
        phases = rng.uniform(0, 2 * np.pi, len(self.people))
        for t in np.arange(round(self.duration_s * self.fps)) / self.fps:
            if t < self.freezes_s:
                picture = room
                for index, person in enumerate(self.people):
                    bpm = person.bpm(t) if callable(person.bpm) else person.bpm or 0
                    phases[index] += 2 * np.pi * (bpm + wander_bpm(t)) / 60 / self.fps
                    if person.gestures:
                        layers[index] = _layers(person, self.size, *person.gestures(t))
                    if person.present(t):
                        picture = _paste(picture, layers[index], beat(phases[index]) if bpm else 0, person, t)
                light = np.column_stack([np.eye(3) * self.lamp(t), np.ones(3) * self.glow(t)])
                start = rng.integers(2 * room.size)
                if picture is room or not np.array_equal(light, np.eye(3, 4)):
                    picture = cv2.transform(picture, light)
                picture = self.retouch(picture, t)
                image = cv2.add(picture, noise[start : start + room.size].reshape(room.shape), dtype=cv2.CV_8U)
            yield float(t), image

    def frames_without_chroma(self):
        """As a codec leaves them: the colour of the first frame, under the brightness of each."""
        tint = None
        for t, image in self.frames():
            planes = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
            tint = planes[..., 1:].copy() if tint is None else tint
            yield t, cv2.cvtColor(np.dstack([planes[..., 0], tint]), cv2.COLOR_YCrCb2BGR)

    def readings(self, **settings):
        monitor = Monitor(**settings)
        return [reading for t, image in self.frames() for reading in monitor.push_frame(image, t_s=t)]

    def save(self, path):
        """Without loss."""
        writer = cv2.VideoWriter(path, cv2.VideoWriter.fourcc(*"HFYU"), self.fps, self.size)
        for _, image in self.frames():
            writer.write(image)
        writer.release()
        return path

    def compress(self, path, *options):
        raw = ["-f", "rawvideo", "-pix_fmt", "bgr24", "-s", "{}x{}".format(*self.size), "-r", str(self.fps), "-i", "-"]
        codec = ["-c:v", "libx264", "-preset", "veryfast", "-threads", "1", "-pix_fmt", "yuv420p", *options]
        with subprocess.Popen(["ffmpeg", "-v", "error", "-y", *raw, *codec, path], stdin=subprocess.PIPE) as ffmpeg:
            for _, image in self.frames():
                ffmpeg.stdin.write(image.tobytes())
        assert ffmpeg.returncode == 0
        return path


def trace_through_mpeg4(folder, face, strength, bpm, quality, duration_s):
    """Rows of t, r, g, b: the mean of a fixed box on the face, as another tool would export it from MPEG-4 video."""
    person = Person(face, bpm, strength=strength, moves=shake(0.15, bpm))
    scene = Scene((person,), duration_s=duration_s, noise=3, seed=bpm)
    video = cv2.VideoCapture(scene.compress(folder / "a.avi", "-c:v", "mpeg4", "-g", "12", "-q:v", str(quality)))
    images = iter(lambda: (found := video.read())[0] and found, False)
    rgb = [cv2.mean(image[70:200, 120:200])[2::-1] for _, image in images]
    return np.column_stack([np.arange(len(rgb)) / scene.fps, rgb])


def wander_bpm(t):
    """How far every rendered heart strays from its nominal rate: with each breath, and slowly."""
    return 2.5 * np.sin(2 * np.pi * 0.23 * t) + 1.5 * np.cos(2 * np.pi * t / 45)


def true_bpm(bpm, t):
    """The mean over the 10 s that end at `t`."""
    return bpm + wander_bpm(np.linspace(max(0, t - 10), t, 100)).mean()


def wave(bpm, size=1.0):
    return lambda t: size * math.sin(2 * math.pi * bpm / 60 * t)


def flicker(bpm, depth, bgr=(1, 1, 1)):
    return lambda t: 1 + wave(bpm, depth)(t) * np.array(bgr)


def sway(bpm, pixels):
    return lambda t: (wave(bpm, pixels)(t), wave(bpm, pixels / 3)(t))


def shake(pixels, seed=0):
    """A hand's unsteady motion, all over the pulse band."""
    rng = np.random.default_rng(seed)
    rates_hz, phases = rng.uniform(0.5, 4, (2, 8)), rng.uniform(0, 2 * np.pi, (2, 8))
    return lambda t: tuple(pixels / 2 * np.sin(2 * np.pi * rates_hz * t + phases).sum(axis=1))


def bands(count, bpm, *, angle_deg=0, depth=0.03, bgr=(1, 1, 1)):
    """A lamp's bands, which roll down the picture, or at an angle to that."""

    @cache
    def phases(height, width):
        y, x = np.mgrid[:height, :width] / height
        along = y * math.cos(math.radians(angle_deg)) + x * math.sin(math.radians(angle_deg))
        return [np.float32(part(2 * np.pi * count * along)[..., None] * depth * bgr) for part in (np.cos, np.sin)]

    def retouch(picture, t):
        (cos, sin), radians = phases(*picture.shape[:2]), 2 * math.pi * bpm / 60 * t
        return picture * cv2.addWeighted(cos, math.sin(radians), sin, -math.cos(radians), 1)

    return retouch


def cover(bgr, bounds):
    """A flat thing in front of the person. `bounds` gives its left, top, right and bottom at each time, in pixels."""

    def retouch(picture, t):
        left, top, right, bottom = map(round, bounds(t))
        return cv2.rectangle(picture, (left, top), (right, bottom), bgr, -1)

    return retouch


def hunting(t):
    """Levels that an exposure adds which climbs in six steps each second, and falls back."""
    return 38 * (math.floor(t % 1 * 6) / 2.5 - 1)


def is_wrong(bpm, truth):
    return abs(bpm - truth) > max(5, 0.1 * truth)


def assert_right_rate(readings, bpm, *, from_s=12):
    assert not [reading for reading in readings if reading.bpm is not None and is_wrong(reading.bpm, bpm)]
    scored = [reading for reading in readings if reading.t >= from_s]
    assert scored
    assert_coverage(sum(reading.bpm is not None for reading in scored) >= 0.9 * len(scored), scored)


def assert_no_rate(readings):
    assert readings
    assert not [reading for reading in readings if reading.bpm is not None]


@cache
def _room(size):
    blotches = np.random.default_rng(1).uniform(90, 170, (6, 8, 1)) * np.array([1.0, 0.97, 0.92])
    return cv2.resize(blotches.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)


@cache
def _portrait(face, side):
    if face in {DRAWN, CAT}:
        return draw_portrait(side) if face == DRAWN else _cat(side)
    photo = cv2.imread(str(DATA / "stills" / f"{face}.jpg"))[180:1180, 175:1175]
    bgr = cv2.resize(photo.astype(np.float32), (side, side), interpolation=cv2.INTER_AREA)
    oval, opacity = np.zeros((2, side, side), np.float32)
    cv2.ellipse(oval, (side // 2, side * 56 // 100), (side * 22 // 100, side * 36 // 100), 0, 0, 360, 1, -1)
    opacity[:, side // 8 : -side // 8] = 1
    return Portrait(bgr, opacity, cv2.GaussianBlur(oval * (bgr[..., 2] > 1.15 * bgr[..., 0]), (0, 0), 1.5))


def _cat(side):
    """A ginger cat's head: fur of nearly a skin's colour, with eyes where a face has them."""
    bgr, opacity = np.zeros((200, 200, 3), np.float32), np.zeros((200, 200), np.float32)
    cv2.ellipse(opacity, (100, 115), (72, 62), 0, 0, 360, 1, -1)
    cv2.fillPoly(opacity, np.array([[(34, 95), (36, 18), (92, 58)], [(166, 95), (164, 18), (108, 58)]]), 1)
    fur = cv2.GaussianBlur(np.random.default_rng(0).normal(1, 0.5, (200, 200)), (3, 9), 0)
    bgr[:] = fur[..., None] * (95, 140, 195)
    for x in (72, 128):
        cv2.ellipse(bgr, (x, 102), (15, 10), 0, 0, 360, (40, 90, 80), -1)
        cv2.ellipse(bgr, (x, 102), (4, 9), 0, 0, 360, (15, 15, 15), -1)
    cv2.fillPoly(bgr, np.array([[(90, 130), (110, 130), (100, 141)]]), (90, 85, 150))
    cv2.polylines(bgr, np.array([[(80, 154), (100, 147), (120, 154)]]), False, (40, 45, 70), 2)
    bgr, opacity = (cv2.resize(layer, (side, side)) for layer in (bgr, opacity))
    return Portrait(bgr, opacity, np.zeros_like(opacity))


def _layers(person, size, turn=0.0, mouth=0.0):
    """Return the person at rest, one beat's change, and how much of the room shows through, as whole pictures."""
    side = round(person.size * size[1])
    portrait = _portrait(person.face, side)
    if person.turn or turn or mouth:
        portrait = posed(portrait, turn=person.turn + turn, mouth=mouth)
    opacity = cv2.merge([portrait.opacity] * 3)
    rest = portrait.bgr * opacity * person.light
    change = rest * cv2.merge([portrait.skin * float(share * person.strength) for share in PULSE_RGB[::-1]])
    source = _placement(person, size, side)
    rest, change, opacity = (
        cv2.remap(a.astype(np.float32), *source, cv2.INTER_LINEAR) for a in (rest, change, opacity)
    )
    return rest, change, 1 - opacity


@lru_cache(4)
def _placement(person, size, side):
    x, y = np.meshgrid(np.arange(size[0]) - person.x * size[0], np.arange(size[1]) - size[1] + side / 2)
    cos, sin = math.cos(math.radians(person.tilt_deg)), math.sin(math.radians(person.tilt_deg))
    x, y = cos * x - sin * y, sin * x + cos * y
    return np.float32(x + side / 2), np.float32(y + side / 2)


def _paste(picture, layers, pulse, sitter, t):
    rest, change, clear = layers
    offset = sitter.moves(t)
    person = cv2.addWeighted(change, -float(pulse), rest, 1 + sitter.shading * offset[0], 0)
    if np.any((lamp := np.float32(sitter.lamp(t))) != 1):
        person = cv2.transform(person, np.eye(3) * lamp)
    if any(offset):
        person, clear = _shifted(person, *offset), _shifted(clear, *offset)
    return cv2.accumulateProduct(picture, clear, person)


def _shifted(layer, right, down):
    """Bilinear, in steps of 1/32 pixel and with the edges repeated, as `cv2.warpAffine` does it at a higher cost."""
    (x, x_part), (y, y_part) = (divmod(round(-32 * pixels), 32) for pixels in (right, down))
    height, width = layer.shape[:2]
    padded = cv2.copyMakeBorder(layer, max(0, -y), max(0, y + 1), max(0, -x), max(0, x + 1), cv2.BORDER_REPLICATE)
    part = padded[max(0, y) :, max(0, x) :][: height + 1, : width + 1]
    rows = cv2.addWeighted(part[:-1], 1 - y_part / 32, part[1:], y_part / 32, 0)
    return cv2.addWeighted(rows[:, :-1], 1 - x_part / 32, rows[:, 1:], x_part / 32, 0)
