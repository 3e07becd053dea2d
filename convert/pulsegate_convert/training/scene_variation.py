"""Varies the scene model's examples in their features, which costs nothing and never gives the same example twice.

Rendered scenes hold too few of each kind of lamp and motion. Further false rhythms are made by giving the skin's rhythm
to parts that blood does not reach, in any phase and any mix of parts.
"""

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.inference.scene.features import SCENE_FEATURES, TYPICAL_AMPLITUDE
from pulsegate.reading import Reason
from pulsegate_convert.simulation.noise import log_uniform

_AT = {name: index for index, name in enumerate(SCENE_FEATURES)}
# The least share of the skin's rhythm that each part gets. Hair borders on skin, and a pulse is somewhat uneven.
_LIT = {"hair": 0.5, "clothes": 0.25, "room": 0.2}
_UNEVEN = {"across_green": 0.5, "down_green": 0.7, "diagonal_green": 0.5, "skin_ripple": 0.5, "room_ripple": 0.2}
# In face widths. The heartbeat itself rocks a real head, mostly up and down, and more clearly than a rendered one.
_ROCKING_FACES, _SWAY_FACES = (0.0001, 0.0012), (0.002, 0.03)
_RESTLESS_FACES = 0.012  # the strongest rhythm in the position of real people who sit still seldom reaches this
_MAX_ROCKING_SHARE, _MIN_SWAY_SHARE = 1.5, 2.5
_LEVELS = [index for name, index in _AT.items() if name == "amplitude" or name.endswith("_noise")]
_MIN_SNR = 6.0  # a rhythm that is lost in its part's noise could not be told from a pulse
_MAX_SHARE = 4.0
_FLOOR, _CONSTANT = -2.8, -2.7  # the noise feature of a part that is out of sight, and a limit just above it
_MAX_UNEVENNESS = 0.3
_TINTS = [index for name, index in _AT.items() if "_tint_" in name]


def moves_a_lot(features: Floats) -> NDArray[np.bool_]:
    """Return for each step whether the head moves more than that of a person who is asked to sit still."""
    peaks = [features[..., _AT[f"{axis}_noise"]] + features[..., _AT[f"{axis}_line"]] for axis in ("x_px", "y_px")]
    return np.asarray(TYPICAL_AMPLITUDE * np.exp(1.5 * np.maximum(*peaks)) > _RESTLESS_FACES)


def rescale(rng: np.random.Generator, steps: Floats) -> None:
    """Make everything in one sequence fainter or stronger alike, in place. A large face has a fainter codec error."""
    levels = steps[:, _LEVELS]
    steps[:, _LEVELS] = levels + rng.normal(-0.2, 0.25) * (levels > _CONSTANT)


def add_rocking(rng: np.random.Generator, steps: Floats) -> None:
    """Let the head of one sequence rock with the skin's rhythm, in place."""
    share = min(log_uniform(rng, *_ROCKING_FACES) / float(np.median(_amplitude(steps))), _MAX_ROCKING_SHARE)
    for channel, size in (("y_px", share), ("x_px", share * rng.random() ** 2)):
        _superpose(steps, channel, size * np.exp(2j * np.pi * rng.random()), signed=False)


def add_unevenness(rng: np.random.Generator, steps: Floats) -> None:
    """Make one sequence's pulse more uneven over the face, and let some of it leak into the hair, in place."""
    for channel in ("across_green", "down_green", "diagonal_green", "skin_ripple", "hair_green"):
        if np.median(steps[:, _AT[f"{channel}_noise"]]) > _CONSTANT:
            _superpose(steps, channel, _MAX_UNEVENNESS * rng.random() ** 1.5, signed=channel == "hair_green")


def discard_color(rng: np.random.Generator, steps: Floats) -> None:
    """Make a sequence of the green input that of a grey camera, or of a codec that keeps no changes of chroma."""
    steps[:, _AT["other_coherence"]] = 0
    if rng.random() < 0.6:
        steps[:, _TINTS], steps[:, _AT["other_amplitude"]] = 0, -1
        steps[:, sorted(set(_TINTS) & set(_LEVELS))] = _FLOOR
        return
    steps[:, _AT["other_amplitude"]] *= rng.random() / 2
    for tint, low, high in (("red_tint", 0, 0.35), ("blue_tint", -0.35, 0)):  # equal steps of level, in log units
        share, channel = rng.uniform(low, high), f"skin_{tint}"
        for measure in ("in_phase", "quadrature", "recent"):
            steps[:, _AT[f"{channel}_{measure}"]] = np.arcsinh(4 * share * _share(steps, f"skin_green_{measure}")) / 1.5
        for measure in ("snr", "subharmonic", "line", "noise"):
            steps[:, _AT[f"{channel}_{measure}"]] = steps[:, _AT[f"skin_green_{measure}"]]
        steps[:, _AT[f"{channel}_noise"]] += np.log(abs(share) + 0.02) / 1.5


def add_rival(rng: np.random.Generator, steps: Floats) -> Reason | None:
    """Change one sequence's features in place. Return the rhythm's cause, or `None` if no part could show it."""
    amplitude = float(np.median(_amplitude(steps)))
    if rng.random() < 0.25:
        sway = max(log_uniform(rng, *_SWAY_FACES) / amplitude, _MIN_SWAY_SHARE)
        shown = _add(rng, steps, str(rng.choice(["x_px", "y_px"])), sway, max_share=np.inf)
        return Reason.MOTION if shown else None
    parts = _UNEVEN if rng.random() < 0.3 else _LIT
    chosen = rng.permutation(list(parts))[: rng.choice([1, 1, 2, 3])]
    added = [_add(rng, steps, str(part), log_uniform(rng, parts[part], 2.0)) for part in chosen]
    return Reason.FLICKER if any(added) else None


def _amplitude(steps: Floats) -> Floats:
    return np.asarray(TYPICAL_AMPLITUDE * np.exp(1.5 * steps[:, _AT["amplitude"]]))


def _share(steps: Floats, name: str) -> Floats:
    return np.asarray(np.sinh(1.5 * steps[:, _AT[name]]) / 4)


def _noise_share(steps: Floats, channel: str) -> Floats:
    return np.asarray(TYPICAL_AMPLITUDE * np.exp(1.5 * steps[:, _AT[f"{channel}_noise"]]) / _amplitude(steps))


def _add(rng: np.random.Generator, steps: Floats, part: str, share: float, max_share: float = _MAX_SHARE) -> bool:
    """Add at least `share` of the skin's rhythm to a part, enough to stand out from its noise, if that is possible."""
    channel = f"{part}_green" if part in _LIT else part
    share = max(share, float(np.sqrt(_MIN_SNR) * np.median(_noise_share(steps, channel))))
    if share > max_share or np.median(steps[:, _AT[f"{channel}_noise"]]) < _CONSTANT:
        return False
    in_phase = part in _LIT and rng.random() < 0.7
    rhythm = share * np.exp(1j * (rng.normal(0, 0.1) if in_phase else rng.uniform(0, 2 * np.pi)))
    _superpose(steps, channel, rhythm, signed=part in _LIT)
    for tint in ("red_tint", "blue_tint") if part in _LIT else ():  # a lamp has the same colour everywhere
        lamp_tint = np.median(_share(steps, f"skin_{tint}_in_phase")) * rng.uniform(0, 1.3)
        _superpose(steps, f"{part}_{tint}", rhythm * lamp_tint, signed=True)
    return True


def _superpose(steps: Floats, channel: str, rhythm: complex, *, signed: bool) -> None:
    """Redo a channel's features as `scene_features` would give them with `rhythm` added. `line` is underestimated."""
    old = {name: _share(steps, f"{channel}_{name}") for name in ("in_phase", "quadrature", "recent")}
    whole = old["in_phase"] + 1j * old["quadrature"] + rhythm
    recent = old["recent"] + rhythm.real * _share(steps, "skin_green_recent")
    for name, share in {"in_phase": whole.real, "quadrature": np.abs(whole.imag), "recent": recent}.items():
        steps[:, _AT[f"{channel}_{name}"]] = np.arcsinh(4 * (share if signed else np.abs(share))) / 1.5
    snr = steps[:, _AT[f"{channel}_snr"]] = np.log(np.abs(whole / _noise_share(steps, channel)) ** 2 + 1e-3) / 3
    line = snr + steps[:, _AT["skin_green_line"]] - steps[:, _AT["skin_green_snr"]]
    steps[:, _AT[f"{channel}_line"]] = np.maximum(steps[:, _AT[f"{channel}_line"]], np.minimum(line, snr + 0.4))
    steps.clip(-4, 4, out=steps)
