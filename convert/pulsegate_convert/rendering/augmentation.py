"""Makes another scene of a rendered one, by changing its observations. That costs a tenth of rendering one.

Changes of light add in log units, so a pulse or a lamp can be laid over the noise and motion that a codec left.
"""

from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Background, Observation
from pulsegate.reading import Reason
from pulsegate_convert.rendering.observed import ObservedScene
from pulsegate_convert.rendering.rhythms import wandering_heart
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.camera import blood_color
from pulsegate_convert.simulation.noise import log_uniform, rhythm

_SKIN, _REGIONS, _HAIR, _CLOTHES, _ROOM = slice(0, 3), slice(3, 15), slice(15, 18), slice(18, 21), slice(21, 24)
_PULSE_SHARE, _LAMP_SHARE = 0.35, 0.4  # of the scenes that have no pulse, and of those without a rival rhythm
_HIDDEN_SHARE = 0.08  # for each of the hair, the clothes and the room
_OLD_TRACE_SHARE = 0.06  # a trace of version 1 or 2 has no quarters, hair or clothes


def augmented(rng: np.random.Generator, scene: ObservedScene, library: BeatLibrary) -> ObservedScene:
    """Return `scene` at another speed, perhaps with a pulse or a lamp added, and perhaps with parts out of sight."""
    stretch = log_uniform(rng, 0.85, 1.25)
    scene = replace(scene, t_s=stretch * scene.t_s)
    grid_s = np.arange(0, scene.t_s[-1] + 0.1, 0.02)
    light, seen = np.zeros((len(grid_s), _ROOM.stop)), rng.random(3) > _HIDDEN_SHARE
    colored = not scene.kinds & {"night", "night_switch"}
    if colored and not scene.present.any() and rng.random() < _PULSE_SHARE:
        heart = wandering_heart(rng, grid_s, library)
        _add_to_skin(
            rng, light, -np.outer(heart.in_face, _coded(rng, blood_color(rng))) * log_uniform(rng, 3e-4, 5e-3), 0.3
        )
        scene = replace(scene, phase=np.interp(scene.t_s, grid_s, heart.phase), present=np.ones_like(scene.present))
    if colored and "rival" not in scene.kinds and rng.random() < _LAMP_SHARE:
        _add_lamp(rng, light, grid_s, library)
        scene = replace(scene, causes=scene.causes | {Reason.FLICKER})
    elif rng.random() < _OLD_TRACE_SHARE:
        seen[:2] = False
    elif "rival" in scene.kinds:  # without the part that shows it, it could not be told from a pulse
        seen[:] = True
    times_s = stretch * np.array([observation.t_s for observation in scene.observations])
    changes = np.column_stack([np.interp(times_s, grid_s, column) for column in light.T])
    rows = zip(scene.observations, times_s.tolist(), changes, strict=True)
    return replace(scene, observations=[_changed(*row, *seen.tolist()) for row in rows])


def _coded(rng: np.random.Generator, color: Floats) -> Floats:
    """Return a colour of which a codec may have discarded most of the chroma."""
    return np.asarray(color[1] + (color - color[1]) * (1 if rng.random() < 0.6 else rng.random()))


def _add_to_skin(rng: np.random.Generator, light: Floats, change: Floats, unevenness: float) -> None:
    gains = np.exp(rng.normal(0, rng.uniform(0, unevenness), 4))
    light[:, _SKIN] += change
    light[:, _REGIONS] += np.kron(gains / gains.mean(), change)


def _add_lamp(rng: np.random.Generator, light: Floats, grid_s: Floats, library: BeatLibrary) -> None:
    """Add a lamp on the person, and in half of the cases on the room too. It may wander and be tinted as a pulse is."""
    like_a_heart, rate_hz = rng.random() < 0.3, log_uniform(rng, 0.7, 3.2)
    wave = wandering_heart(rng, grid_s, library).in_face if like_a_heart else rhythm(rng, grid_s, rate_hz)[:, 0]
    color = rng.permutation([blood_color(rng), np.ones(3), np.abs(rng.normal(1, 0.4, 3))])[0]
    change = np.outer(wave, _coded(rng, color)) * log_uniform(rng, 1e-3, 3e-2)
    _add_to_skin(rng, light, change, 0.3)
    # A lamp often misses the hair or the clothes, and a dark or flat part loses much of it in 8 bits.
    reaches = {0: (1, 0), 1: (0, 1)}.get(int(rng.integers(6)), (1, 1))
    for part, lit in zip((_HAIR, _CLOTHES, _ROOM), (*reaches, rng.random() < 0.5), strict=True):
        light[:, part] += change * lit * log_uniform(rng, 0.25, 1.6)


def _changed(
    observation: Observation, t_s: float, change: Floats, hair: bool, clothes: bool, room: bool
) -> Observation:
    if not (observation.faces and observation.background and (details := observation.faces[0].details)):
        return replace(observation, t_s=t_s)

    def lit(levels: tuple[float, ...] | None, part: slice, seen: bool) -> tuple[float, ...] | None:
        return tuple((change[part] + levels).tolist()) if levels and seen else None

    face, background = observation.faces[0], observation.background
    details = details._replace(
        regions=lit(details.regions, _REGIONS, hair or clothes),
        hair=lit(details.hair, _HAIR, hair),  # type: ignore[arg-type]
        clothes=lit(details.clothes, _CLOTHES, clothes),  # type: ignore[arg-type]
    )
    face = face._replace(signal=tuple((np.exp(change[_SKIN]) * face.signal).tolist()), details=details)
    background = Background(lit(background.light, _ROOM, room), background.ripple * room)  # type: ignore[arg-type]
    return replace(observation, t_s=t_s, faces=(face,), background=background)
