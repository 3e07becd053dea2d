"""Makes another scene of a rendered one by changing its signals, which costs a hundredth of rendering one.

Changes of light add in log units, so a pulse, a lamp or a movement can be laid over what a real codec has left.
"""

from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.reading import Reason
from pulsegate_convert.rendering import overlays
from pulsegate_convert.rendering.clock import interpolated
from pulsegate_convert.rendering.observed import (
    CLOTHES,
    COLORS,
    HAIR,
    HEAD,
    QUARTERS,
    ROOM,
    ROOM_RIPPLE,
    SKIN,
    ObservedScene,
)
from pulsegate_convert.rendering.rhythms import any_bpm, choose, draw_rival
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.heart import simulate_heart
from pulsegate_convert.simulation.noise import log_uniform

_STRETCH = (0.8, 1.3)
_GRID_S = 0.02
# The share of scenes that get each change.
_MOVEMENT, _GESTURES, _NOISE, _IDEAL = 0.3, 0.25, 0.25, 0.1
_SLOW_SWAY, _SLOW_LAMP = 0.04, 0.05
_SECOND_RIVAL = 0.08  # a strong rhythm's overtones can fold back to any rate
_ANY_RATE, _ENDING = 0.4, 0.12  # of the added pulses
_GREY, _WASHED_OUT, _OLD_TRACE = 0.08, 0.18, 0.09
_CLOSE_UP = 0.45  # of the scenes that show no clothes
_HIDDEN = ((HAIR, 0.08), (CLOTHES, 0.25), (ROOM, 0.08))
_RIVALS = {"lamp": 5.5, "steps": 1.3, "sway": 3, "bands": 1.5, "patches": 1.5}
_DEPTH = (2e-4, 8e-3)  # of an added pulse


def augmented(
    rng: np.random.Generator, scene: ObservedScene, library: BeatLibrary, *, pulse: bool, rival: bool, gestures: bool
) -> ObservedScene:
    """Return `scene` at another speed and strength, with things added to it, and perhaps with parts out of sight.

    It gets a `pulse` and a `rival` rhythm if they are asked for, and it has none.
    """
    scene = _rescaled(rng, scene)
    grid_s = np.arange(0, scene.t_s[-1] + 0.1, _GRID_S)
    if scene.present.any():
        beat = np.interp(grid_s, scene.t_s, np.cos(scene.phase + rng.uniform(0, 2 * np.pi)) * scene.present)
        scene = _overlaid(scene, overlays.rocking(rng, beat))
    elif pulse:
        scene = _with_pulse(rng, scene, grid_s, library)
    if rng.random() < _MOVEMENT:
        scene = _overlaid(scene, overlays.restlessness(rng, grid_s), Reason.MOTION, "moved")
    if rng.random() < _NOISE or "ideal" in scene.kinds:
        scene = replace(scene, signals=scene.signals + overlays.sensor_noise(rng, len(scene.t_s)))
    if gestures and rng.random() < _GESTURES:
        scene = _overlaid(scene, overlays.gesturing(rng, grid_s), Reason.MOTION, "moved")
    if rng.random() < _SLOW_SWAY:
        scene = _overlaid(scene, overlays.slow_sway(rng, grid_s), Reason.MOTION, "slow_sway")
    if rng.random() < _SLOW_LAMP:
        scene = _overlaid(scene, overlays.slow_lamp(rng, grid_s), Reason.FLICKER, "slow_lamp")
    if "rival" not in scene.kinds:  # a rival could not be told from a pulse without the part that shows it
        scene = _partly_hidden(rng, scene)
        if rival:
            scene = _with_rival(rng, scene, grid_s, library, choose(rng, _RIVALS))
    if "rival" in scene.kinds and rng.random() < _SECOND_RIVAL:
        scene = _with_rival(rng, scene, grid_s, library, "patches")
    return _desaturated(rng, _with_stray_skin(rng, scene))


def _rescaled(rng: np.random.Generator, scene: ObservedScene) -> ObservedScene:
    """Stretch time, and scale every change: a larger face has less noise. An ideal scene keeps none of its own."""
    ideal = rng.random() < _IDEAL
    gain = 0.0 if ideal else log_uniform(rng, 0.3, 1.3) if scene.present.any() else log_uniform(rng, 0.15, 1.4)
    first = np.nan_to_num(scene.signals[0])
    signals = first + gain * _disguised(rng, scene.signals - first)
    signals[:, HEAD] *= rng.choice([-1, 1], 2) * log_uniform(rng, 0.7, 1.5)
    scene = replace(scene, t_s=log_uniform(rng, *_STRETCH) * (scene.t_s - scene.t_s[0]), signals=signals)
    if not ideal:
        return scene
    nothing = np.zeros_like(scene.present)
    return replace(scene, key_frames=nothing, present=nothing, causes=frozenset(), kinds=frozenset({"ideal"}))


def _disguised(rng: np.random.Generator, changes: Floats) -> Floats:
    """Mirror the face, and scale each part and colour by itself, so that the network cannot learn a render by heart."""
    colors = changes[:, COLORS].reshape(len(changes), -1, 3) * np.exp(rng.normal(0, 0.1, 3))
    quarters = rng.choice([(1, 2, 3, 4), (2, 1, 4, 3)])  # part 0 is the whole skin, and 5 to 7 lie outside the face
    colors = colors[:, [0, *quarters, *(rng.permutation([5, 6]) if rng.random() < 0.3 else (5, 6)), 7]]
    colors[:, 5:] *= np.exp(rng.normal(0, 0.3, (3, 1)))
    return np.column_stack([colors.reshape(len(changes), -1), changes[:, COLORS.stop :]])


def _overlaid(scene: ObservedScene, overlay: Floats, cause: Reason | None = None, *kinds: str) -> ObservedScene:
    """Add an overlay, which has a row every `_GRID_S`."""
    signals = scene.signals + interpolated(overlay, scene.t_s / _GRID_S)
    causes = scene.causes | {cause} if cause else scene.causes
    return replace(scene, signals=signals, causes=causes, kinds=scene.kinds.union(kinds))


def _with_pulse(rng: np.random.Generator, scene: ObservedScene, grid_s: Floats, library: BeatLibrary) -> ObservedScene:
    heart = simulate_heart(rng, grid_s, library, any_bpm(rng) if rng.random() < _ANY_RATE else None)
    present = grid_s < (rng.uniform(0.35, 0.75) * grid_s[-1] if rng.random() < _ENDING else np.inf)
    overlay = overlays.pulse(rng, heart.in_face * present * log_uniform(rng, *_DEPTH))
    if "ideal" not in scene.kinds:
        overlay += overlays.rocking(rng, heart.waveform * present)
    phase, shown = (np.interp(scene.t_s, grid_s, each) for each in (heart.phase, present))
    scene = _overlaid(scene, overlay, None, "added_pulse")
    return replace(scene, phase=phase, present=shown > 0.5)


def _with_rival(
    rng: np.random.Generator, scene: ObservedScene, grid_s: Floats, library: BeatLibrary, kind: str
) -> ObservedScene:
    rival = draw_rival(rng, grid_s, library, np.interp(grid_s, scene.t_s, scene.phase), any_rate=_ANY_RATE)
    if kind == "sway":
        return _overlaid(scene, overlays.sway(rng, rival.wave), Reason.MOTION, "rival", "added_sway")
    if kind == "steps":  # a camera's control loop counts frames
        frame_s = float(np.median(np.diff(scene.t_s)))
        wave = overlays.stepping(rng, grid_s, frame_s * round(log_uniform(rng, 0.4, 2) / frame_s))
        overlay = overlays.lamp(rng, wave * log_uniform(rng, 1, 4))
        return _overlaid(scene, overlay, Reason.FLICKER, "rival", "added_lamp")
    uneven = overlays.bands if kind == "bands" else overlays.patches
    overlay = overlays.lamp(rng, rival.wave) if kind == "lamp" else uneven(rng, rival.phase)
    if np.isnan(scene.signals[0, QUARTERS.start]) and not overlay[:, ROOM].any():
        return scene  # an old trace cannot show this light, which would only teach doubt of every steady pulse
    return _overlaid(scene, overlay, Reason.FLICKER, "rival", f"added_{kind}")


def _partly_hidden(rng: np.random.Generator, scene: ObservedScene) -> ObservedScene:
    signals = scene.signals.copy()
    hidden = [part for part, share in _HIDDEN if rng.random() < share]
    # A trace of version 1 or 2 has no quarters, hair or clothes.
    for part in (QUARTERS, HAIR, CLOTHES) if rng.random() < _OLD_TRACE else hidden:
        signals[:, part] = np.nan
    signals[:, ROOM_RIPPLE] *= ~np.isnan(signals[:, ROOM.start])
    return replace(scene, signals=signals)


def _with_stray_skin(rng: np.random.Generator, scene: ObservedScene) -> ObservedScene:
    """The hair's regions may take in forehead or scalp, and in a close-up the room's take in the ears and the neck."""
    signals = scene.signals.copy()
    close_up = np.isnan(signals[0, CLOTHES.start]) and rng.random() < _CLOSE_UP
    in_hair = rng.uniform(0.1, 0.55) if close_up else rng.choice([0.1, 0.6]) * rng.random() ** 1.5
    for part, share in ((HAIR, in_hair), (ROOM, close_up * rng.uniform(0, 0.2))):
        signals[:, part] += share * (signals[:, SKIN] - signals[:, part])
    return replace(scene, signals=signals)


def _desaturated(rng: np.random.Generator, scene: ObservedScene) -> ObservedScene:
    """Keep a night camera's frames grey under the overlays, and at times discard colour as a codec or a camera does."""
    signals = scene.signals.copy()
    colors = signals[:, COLORS].reshape(len(signals), -1, 3)
    if "night" in scene.kinds or rng.random() < _GREY:
        colors = colors[..., [1, 1, 1]]
    elif "night_switch" in scene.kinds or rng.random() < _WASHED_OUT:
        kept = 0.0 if "night_switch" in scene.kinds else rng.random() ** 2
        # Without chroma, each channel changes by the same number of levels, which is a larger share of a darker one.
        first, gains = np.nan_to_num(colors[0]), np.exp(rng.random() * (signals[0, 1] - signals[0, SKIN]))
        luma = (colors - first) @ (np.array([0.3, 0.59, 0.11]) / gains)
        colors = kept * colors + (1 - kept) * (first + luma[..., None] * gains)
    signals[:, COLORS] = colors.reshape(len(signals), -1)
    return replace(scene, signals=signals)
