"""Scenes made of the real people in `../shared/data/videos`, who sit before a green backdrop and can be cut out."""

import itertools
from functools import cache

import av
import cv2
import numpy as np

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, Yuv, color_matrix
from pulsegate.settings.schema import MeasureSettings
from tests.support.shared import DATA

VIDEOS = DATA / "videos" / "ubfc-video"
FPS, WIDTH, HEIGHT = 30, 640, 480
_MATRIX = color_matrix(BT601, full_range=False)
_MIN_V, _MIN_U_AND_V = 112, 246  # either one tells a person from the backdrop; blue clothes need the second


def frame(t_s, planes):
    return Frame(t_s, Yuv(tuple((np.ascontiguousarray(each), 0, 1, each.shape[1]) for each in planes), _MATRIX))


class Sitter:
    """The first seconds of a video, played at 30 frames a second. The folder `store` keeps them for later runs."""

    def __init__(self, name, duration_s, store=None):
        self.name, path = name, store and store / f"{name}-{duration_s}.npy"
        with av.open(VIDEOS / f"{name}.mp4") as video:
            self.speed = FPS / float(video.streams.video[0].average_rate)
            if not (path and path.exists()):
                self._pictures = np.array(
                    [each.to_ndarray() for each in itertools.islice(video.decode(video=0), round(duration_s * FPS))]
                )
                if path:
                    np.save(path, self._pictures)
        if path:
            self._pictures = np.asarray(np.load(path, mmap_mode="c"))
        self.duration_s, self.face = len(self._pictures) / FPS, cache(self._face)
        self._truth = np.loadtxt(VIDEOS / f"{name}.truth.csv", delimiter=",", skiprows=1).T

    def planes(self, t_s):
        rows = self._pictures[round(t_s * FPS)]
        return [rows[:HEIGHT], *rows[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)]

    def bpm(self, t_s):
        return self.speed * np.interp(t_s * self.speed, *self._truth)

    def _face(self, t_s):
        """The face's centre, as x + iy in pixels. It also sets `face_px`, the face's width."""
        analyzer = build_analyzer(MeasureSettings())
        seen = (analyzer.analyze(frame(step / 5, self.planes(t_s + step / FPS))).faces for step in range(60))
        details = next(filter(None, seen))[0].details
        (x, y, _), self.face_px = details.pose, details.face_px
        return complex(x * WIDTH, y * HEIGHT)


def shifted(planes, shift_px, size=(WIDTH, HEIGHT)):
    """A picture of that `size`, with its content moved and its edges repeated."""
    x, y = round(shift_px.real / 2), round(shift_px.imag / 2)
    moved = []
    for plane, scale in zip(planes, (2, 1, 1), strict=True):
        left, top, (width, height) = scale * x, scale * y, (scale * side // 2 for side in size)
        borders = top, height - top - plane.shape[0], left, width - left - plane.shape[1]
        whole = cv2.copyMakeBorder(plane, *(max(border, 0) for border in borders), cv2.BORDER_REPLICATE)
        moved.append(whole[max(-top, 0) :, max(-left, 0) :][:height, :width])
    return moved


def pasted(behind, planes, shift_px):
    """The person in `planes`, cut out and moved, in front of the picture `behind`."""
    x, y = round(shift_px.real / 2), round(shift_px.imag / 2)
    person = (planes[2] > _MIN_V) | (cv2.add(planes[1], planes[2]) > _MIN_U_AND_V)
    person = cv2.morphologyEx(np.uint8(person), cv2.MORPH_OPEN, np.ones((3, 3)))
    person[:, :20] = person[:, -20:] = person[:50, 240:] = 0  # the backdrop's edges, and a label on it
    result = [each.copy() for each in behind]
    for target, plane, scale in zip(result, planes, (2, 1, 1), strict=True):
        mask = cv2.resize(person, None, fx=scale, fy=scale, interpolation=cv2.INTER_NEAREST)
        left, top = scale * x, scale * y
        if top < 0:  # the body goes on below the lower edge of its own picture
            plane, mask = (cv2.copyMakeBorder(each, 0, -top, 0, 0, cv2.BORDER_REFLECT) for each in (plane, mask))
        source = np.s_[max(-top, 0) : len(target) - top, max(-left, 0) : max(target.shape[1] - left, 0)]
        height, width = mask[source].shape
        if height and width:
            cv2.copyTo(plane[source], mask[source], target[max(top, 0) :, max(left, 0) :][:height, :width])
    return result


def times(duration_s):
    return (np.arange(round(duration_s * FPS)) / FPS).tolist()


def cut(first, second, at_s, duration_s, apart_px=0):
    """The second person's face is that far to the right of the first one's, or as it was filmed if that is `None`."""
    shifts_px = [0, 0]
    if apart_px is not None:
        middle = complex(WIDTH / 2, first.face(at_s).imag)
        shifts_px = [middle - apart_px / 2 - first.face(at_s), middle + apart_px / 2 - second.face(at_s)]
    for t_s in times(duration_s):
        after = t_s >= at_s
        yield frame(t_s, shifted((first, second)[after].planes(t_s), shifts_px[after]))


def step_in_front(first, second, at_s, duration_s, from_px=450, taking_s=1.0):
    """The second person comes from the side, and has their face over the first one's at `at_s`."""
    for t_s in times(duration_s):
        planes, to_go = first.planes(t_s), max(at_s - t_s, 0) / taking_s
        if to_go <= 1:
            planes = pasted(planes, second.planes(t_s), first.face(at_s) - second.face(at_s) + from_px * to_go)
        yield frame(t_s, planes)


def crossing(first, second, at_s, duration_s, taking_s=3.0):
    """They swap places from `at_s` on, the second in front."""
    backdrop = [np.full((len(each), each.shape[1]), np.median(each[:40, 40:100]), np.uint8) for each in first.planes(0)]
    for t_s in times(duration_s):
        aside_px, planes = 170 * (1 - 2 * min(max((t_s - at_s) / taking_s, 0), 1)), backdrop
        for sitter, side in ((first, -1), (second, 1)):
            planes = pasted(planes, sitter.planes(t_s), WIDTH / 2 + side * aside_px - sitter.face(at_s).real)
        yield frame(t_s, planes)


def hand_across(sitter, at_s, duration_s, staying_s):
    """A drawn hand of the skin's colour, on a forearm, comes up over the face within 0.4 s."""
    face = sitter.face(at_s)
    for t_s in times(duration_s):
        planes, raised = sitter.planes(t_s), min((t_s - at_s) / 0.4, (at_s + staying_s + 0.8 - t_s) / 0.4, 1)
        if raised > 0:
            palm, planes = face + (1 - raised) * (120 + 300j), [each.copy() for each in planes]
            for plane, original, scale in zip(planes, sitter.planes(at_s), (1, 2, 2), strict=True):
                x, y, elbow = int(face.real / scale), int(face.imag / scale), (palm + 150 + 330j) / scale
                skin = float(np.median(original[y - 15 : y + 15, x - 15 : x + 15]))
                centre = int(palm.real / scale), int(palm.imag / scale)
                cv2.ellipse(plane, centre, (55 // scale, 80 // scale), -20, 0, 360, skin, -1)
                cv2.line(plane, centre, (int(elbow.real), int(elbow.imag)), skin, 60 // scale)
        yield frame(t_s, planes)


def lamp(sitter, at_s, duration_s, gains, warmth=0):
    """A lamp comes on. `gains` are those on the left and the right of the person; `warmth` is in U and V."""
    across = np.interp(np.arange(WIDTH), sitter.face(at_s).real + np.array([-120, 120]), gains)
    gain = np.tile(np.float32(across), (HEIGHT, 1))
    for t_s in times(duration_s):
        luma, u, v = sitter.planes(t_s)
        if t_s >= at_s:
            luma = cv2.add(cv2.multiply(cv2.subtract(luma, 16), gain, dtype=cv2.CV_8U), 16)
            u, v = (cv2.convertScaleAbs((each - np.float32(128)) * gain[::2, ::2] + 128) for each in (u, v))
            u, v = cv2.subtract(u, warmth), cv2.add(v, warmth)
        yield frame(t_s, [luma, u, v])
