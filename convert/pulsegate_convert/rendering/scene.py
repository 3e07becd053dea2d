"""Draws a scene: a short video of one face, and the truth about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import av
import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.reading import Reason
from pulsegate_convert.rendering.clock import Clock, draw_clock
from pulsegate_convert.rendering.codecs import Codec, draw_codecs
from pulsegate_convert.rendering.lighting import draw_lighting
from pulsegate_convert.rendering.motion import MOVEMENTS, Motion, draw_motion
from pulsegate_convert.rendering.people import draw_hand, draw_person
from pulsegate_convert.rendering.portraits import Portrait
from pulsegate_convert.rendering.raster import Pose
from pulsegate_convert.rendering.rhythms import RIVALS, choose, draw_rival, wandering_heart
from pulsegate_convert.rendering.sensor import Sensor
from pulsegate_convert.rendering.stage import Actor, Screen, Stage, unlit_yuv
from pulsegate_convert.rendering.textures import draw_background
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.noise import events, log_uniform, rhythm

_MIN_AMPLITUDE, _MAX_AMPLITUDE = 0.0008, 0.006  # of the pulse's fundamental, as a share of the skin's green
_SMALL_FACE_PX, _DARK_LEVEL = 56, 35
_BACKGROUNDS = {"textured": 42, "flat": 22, "black": 5, "burnt_out": 5, "close_up": 8, "virtual": 15}
_CAUSES = {
    Reason.MOTION: MOVEMENTS,
    Reason.FLICKER: RIVALS.keys() - MOVEMENTS - {"back_light"},
    Reason.LOW_LIGHT: {"dark", "night", "night_switch"},
    Reason.OVEREXPOSED: {"overexposed"},
    Reason.SMALL_FACE: {"small_face"},
    Reason.COMPRESSION: {"harmful_codec", "second_codec", "denoised"},
}


@dataclass(frozen=True)
class Scene:
    """A video that is rendered on demand. Each array has a value for each frame, as at the instant it was taken."""

    t_s: Floats
    """The frames' timestamps, from 0. With jitter they are up to 0.7 frames late."""
    phase: Floats
    """Unwrapped radians of the pulse's fundamental. It means nothing where no pulse is present."""
    waveform: Floats
    """The pulse as a finger sensor shows it, or 0."""
    present: NDArray[np.bool_]
    amplitude: float
    """The pulse's share of the skin's green, while it is present."""
    box: tuple[float, float, float]
    """The face's centre x, centre y and width in the first frame, in pixels."""
    kinds: frozenset[str]
    """Tags by which to break results down."""
    stage: Stage
    sensor: Sensor
    codecs: tuple[Codec, ...]

    @property
    def causes(self) -> frozenset[Reason]:
        """What could spoil a measurement."""
        return frozenset(reason for reason, kinds in _CAUSES.items() if self.kinds & kinds)

    def frames(self) -> Iterator[tuple[float, av.VideoFrame]]:
        """Render the video, the same each time, as limited-range yuv420p frames with their timestamps."""
        pictures = self.sensor.capture(self.stage.pictures())
        frames: Iterator[av.VideoFrame] = (av.VideoFrame.from_ndarray(yuv, "yuv420p") for yuv in pictures)
        for codec in self.codecs:
            frames = codec.round_trip(frames)
        return zip(self.t_s.tolist(), frames, strict=True)


def draw_scene(
    rng: np.random.Generator, library: BeatLibrary, portraits: Sequence[Portrait], *, duration_s: float
) -> Scene:
    """Draw a scene.

    A scene without a pulse is drawn in the same way as one with it, down to the heartbeat's rocking of the head, so
    only the skin's colour tells them apart. It is more often rigid, and more often has a rival rhythm.
    """
    clock, alive, darkness = draw_clock(rng, duration_s), rng.random() < 0.55, rng.random()
    grid_s = clock.grid_s
    heart = wandering_heart(rng, grid_s, library)
    rival = draw_rival(rng, grid_s, library, heart.phase) if rng.random() < (0.34 if alive else 0.72) else None
    ends = alive and rng.random() < 0.12
    present = alive & (grid_s < (rng.uniform(0.35, 0.75) * duration_s if ends else np.inf))
    amplitude = alive * _MIN_AMPLITUDE * (_MAX_AMPLITUDE / _MIN_AMPLITUDE) ** (rng.random() ** (0.6 + darkness))
    motion = draw_motion(rng, grid_s, heart.waveform, rival, rigid=rng.random() < (0.08 if alive else 0.25))

    mode = choose(rng, {"day": 79, "dark": 8, "overexposed": 5, "night": 4, "night_switch": 4})
    night = (mode == "night") | (mode == "night_switch") & (grid_s > rng.uniform(0.2, 0.7) * duration_s)
    infrared = np.where(night, rng.uniform(0.4, 1), 1)  # blood absorbs less of it than of green
    blood = amplitude * heart.in_face * present * infrared
    lighting = draw_lighting(rng, grid_s, motion.pose, blood, rival)

    hunting = rival is not None and rival.kind.endswith("hunting")  # hardest to tell behind a virtual background
    backdrop = "virtual" if hunting and rng.random() < 0.3 else choose(rng, _BACKGROUNDS)
    shape, box = _draw_framing(rng, close_up=backdrop == "close_up")
    portrait = portraits[rng.integers(len(portraits))]
    person = draw_person(rng, portrait, box[2], darkness)
    gain, noise_levels = _draw_exposure(rng, mode, person.tone)
    exposure = lighting.exposure * gain * np.where(night, rng.uniform(0.7, 1.4), 1)[:, None]
    lighting = replace(lighting, exposure=exposure, glow=lighting.glow * gain[1]).at_frames(clock)

    actors = [Actor(person.layers, _placed(motion, box, clock), lighting.person)]
    if motion.hand is not None:
        hand = replace(motion, pose=np.pad(motion.hand, ((0, 0), (0, len(Pose) - 2))))
        actors.append(Actor(draw_hand(rng, person.tone), _placed(hand, box, clock), lighting.person))
    extra = choose(rng, {"": 82, "screen": 11, "bystander": 7}) if backdrop in {"textured", "flat"} else ""
    if extra == "bystander":
        actors.insert(0, _draw_bystander(rng, library, portraits, clock, motion, box, shape))
    background = draw_background(rng, shape, "textured" if backdrop in {"close_up", "virtual"} else backdrop)
    screen = _draw_screen(rng, clock, shape) if extra == "screen" else None
    stage = Stage(background, screen, tuple(actors), clock.sample(motion.camera) * box[2], lighting)

    virtual = (
        unlit_yuv(draw_background(rng, shape, rng.choice(["flat", "textured"]))) if backdrop == "virtual" else None
    )
    denoising = rng.uniform(0.5, 0.95) if rng.random() < (0.13 if mode in {"day", "overexposed"} else 0.3) else 0.0
    sensor = Sensor(int(rng.integers(1 << 62)), noise_levels, denoising, clock.sample(1.0 * night).round(), virtual)
    codecs = draw_codecs(rng, clock.fps, shape[0] * shape[1], len(clock.taken_s))

    flags = {
        "pulse_ends": ends,
        "rival": rival is not None,
        "drawn": portrait is portraits[0],
        "small_face": box[2] < _SMALL_FACE_PX,
        "dark": person.tone[1] * gain[1] < _DARK_LEVEL,
        "denoised": denoising > 0,
        "uncompressed": not codecs,
        "second_codec": len(codecs) > 1,
        "harmful_codec": any(codec.harmful for codec in codecs),
    }
    kinds = {kind for kind, holds in flags.items() if holds} | {"pulse" if alive else "no_pulse", mode, extra}
    kinds |= {f"{clock.fps}_fps", f"background_{backdrop}", f"skin_{('light', 'medium', 'dark')[int(3 * darkness)]}"}
    kinds = kinds.union(clock.kinds, motion.kinds, person.kinds, *(codec.kinds for codec in codecs))
    kinds.add(rival.kind if rival else "")
    if not kinds & MOVEMENTS:
        kinds.add("still")
    shown = clock.sample(1.0 * present) > 0.5
    truth = clock.stamped_s, clock.sample(heart.phase), clock.sample(heart.waveform) * shown, shown, amplitude
    return Scene(*truth, box, frozenset(kinds - {""}), stage, sensor, codecs)


def _draw_framing(rng: np.random.Generator, *, close_up: bool) -> tuple[tuple[int, int], tuple[float, float, float]]:
    """Draw the picture's height and width, and the face's box."""
    if close_up:
        face_px = rng.uniform(100, 135)
        shape = 16 * round(face_px * 1.2 / 16), 16 * round(face_px * 1.05 / 16)
        return shape, (shape[1] / 2 + rng.normal(0, 2), shape[0] / 2 + rng.normal(0, 2), face_px)
    if rng.random() < 0.55:  # as a webcam frames a person, with the chest and much of the room
        face_px = rng.uniform(50, 72)
        height, width = 16 * round(face_px * 2.3 / 16), 16 * round(face_px * 3 / 16)
    else:
        face_px = rng.uniform(65, 125)
        height, width = (144, 160) if face_px < 100 else (160, 176)
    x = width / 2 + rng.uniform(-0.25, 0.25) * (width - 1.3 * face_px)
    return (height, width), (x, 0.6 * face_px + rng.uniform(0, 0.5) * (height - 1.4 * face_px), face_px)


def _draw_exposure(rng: np.random.Generator, mode: str, tone: Floats) -> tuple[Floats, float]:
    """Draw the RGB gain, with a colour cast, and the sensor's noise in grey levels."""
    cast = np.exp(rng.normal(0, 0.09) * np.array([1, 0, -1.3]) + rng.normal(0, 0.03, 3))
    noise_levels = log_uniform(rng, 0.35, 3) if rng.random() < 0.93 else rng.uniform(0, 0.3)
    if mode == "dark":  # with so little noise, at the low end, that 8 bits lose the pulse
        return cast * log_uniform(rng, 8, 32) / tone[1], log_uniform(rng, 0.1, 4)
    if mode == "overexposed":
        return cast * rng.uniform(215, 290) / tone[1], noise_levels
    return cast * min(np.exp(rng.normal(-0.05, 0.2)), 235 / (tone * cast).max()), noise_levels


def _placed(motion: Motion, box: tuple[float, float, float], clock: Clock) -> Floats:
    """Return the pose in each frame, with its place and size in pixels."""
    pose = clock.sample(motion.pose)
    pose[:, : Pose.SIZE] += clock.sample(motion.camera)
    pose[:, : Pose.HEAD_U] = box + box[2] * pose[:, : Pose.HEAD_U]
    return pose


def _draw_bystander(
    rng: np.random.Generator,
    library: BeatLibrary,
    portraits: Sequence[Portrait],
    clock: Clock,
    motion: Motion,
    box: tuple[float, float, float],
    shape: tuple[int, int],
) -> Actor:
    """Draw somebody further back, at the picture's emptier edge, with a heart of their own."""
    face_px = box[2] * rng.uniform(0.35, 0.6)
    place = shape[1] * (0.06 if box[0] > shape[1] / 2 else 0.94), shape[0] * rng.uniform(0.2, 0.5), face_px
    heart = wandering_heart(rng, clock.grid_s, library)
    own = replace(
        draw_motion(rng, clock.grid_s, heart.waveform, None, rigid=False), camera=motion.camera * box[2] / face_px
    )
    light = draw_lighting(rng, clock.grid_s, own.pose, _MAX_AMPLITUDE * rng.random() * heart.in_face, None)
    person = draw_person(rng, portraits[rng.integers(len(portraits))], face_px, rng.random())
    return Actor(person.layers, _placed(own, place, clock), light.at_frames(clock).person)


def _draw_screen(rng: np.random.Generator, clock: Clock, shape: tuple[int, int]) -> Screen:
    rows, columns = (round(side * rng.uniform(0.2, 0.45)) for side in shape)
    top, left = rng.integers(shape[0] // 3), rng.choice([0, shape[1] - columns])
    film = rhythm(rng, clock.grid_s, log_uniform(rng, 0.6, 3), 3) * rng.random() + events(rng, clock.grid_s)[:, None]
    gain = np.exp(np.tanh(log_uniform(rng, 0.02, 0.4) * clock.sample(film)))
    return Screen(slice(top, top + rows), slice(left, left + columns), gain.astype(np.float32))
