"""The rate posterior: the same small network reads each candidate rate, and carries its evidence through time.

This is track-before-detect. It has standard layers only, so that its Keras file loads without this code.
"""

from typing import TypeAlias

import keras
from keras import layers, ops

from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.posterior.spectra import RATE_STEP_BPM, RATES_BPM

_Tensor: TypeAlias = keras.KerasTensor

_RATES, _UNITS, _SCENE_UNITS, _SHARED_UNITS = len(RATES_BPM), 32, 32, 12
STATE_SIZE = _RATES * _UNITS + _SCENE_UNITS
_NEIGHBOURS = (-5, -2, -1, 1, 2, 5)  # in steps of the grid; the outer ones lie beyond a line's main lobe
_DRIFT = 0.12  # the share of a rate's evidence that moves to each neighbour in a second, because a heart's rate wanders
_LOGIT_SCALE = 3.0  # log odds must reach 10 or more, which weights near 1 would be slow to give


def build_posterior(*, streaming: bool = False) -> keras.Model:
    """Map one second's `[features, state]` to `[logits, state]`, for a batch of one if `streaming`."""
    batch = 1 if streaming else None
    features = keras.Input((_RATES, len(POSTERIOR_FEATURES)), batch_size=batch, name="features")
    state = keras.Input((STATE_SIZE,), batch_size=batch, name="state")
    past = layers.Reshape((_RATES, _UNITS))(state[:, :-_SCENE_UNITS])
    scene_past = layers.Reshape((1, _SCENE_UNITS))(state[:, -_SCENE_UNITS:])

    code = layers.Dense(_UNITS, activation="relu")(layers.Dense(64, activation="relu")(features))
    scene_code = layers.Dense(_SCENE_UNITS, activation="relu")(_joined(_pooled(code), scene_past))
    related = layers.Dense(_UNITS)(_related(layers.Dense(_SHARED_UNITS)(code)))
    code = ops.relu(code + related + layers.Dense(_UNITS, use_bias=False)(scene_code))
    below, above = _shifted(past, (-1, 1))
    evidence = _gated_update(code, (1 - 2 * _DRIFT) * past + _DRIFT * (below + above), first_bias=0)
    scene = _gated_update(_joined(_pooled(evidence), scene_code), scene_past, first_bias=-1.5)

    rates = layers.Reshape((1, _RATES))(layers.Dense(1)(layers.Dense(24, activation="relu")(evidence)))
    summary = layers.Dense(_SCENE_UNITS, activation="relu")(_joined(_pooled(evidence), scene_code, scene))
    logits = _LOGIT_SCALE * _joined(rates, layers.Dense(1 + len(CAUSES))(summary))
    carried = _joined(layers.Flatten()(evidence), layers.Flatten()(scene))
    return keras.Model([features, state], [logits, carried], name="posterior")


def _joined(*tensors: _Tensor) -> _Tensor:
    return layers.Concatenate()(list(tensors))


def _pooled(code: _Tensor) -> _Tensor:
    return _joined(ops.mean(code, axis=1, keepdims=True), ops.max(code, axis=1, keepdims=True))


def _shifted(code: _Tensor, shifts: tuple[int, ...]) -> list[_Tensor]:
    reach = max(shifts)
    padded = layers.ZeroPadding1D(reach)(code)
    # An index would give a strided slice, whose gradient takes a fifth of the training's time.
    return [ops.slice(padded, (0, reach + shift, 0), (-1, _RATES, code.shape[2])) for shift in shifts]


def _related(code: _Tensor) -> _Tensor:
    """Return for each rate the codes of its neighbours, of twice that rate, and of half of it."""
    first = round(RATES_BPM[0] / RATE_STEP_BPM)  # the index of twice the lowest rate
    count = (_RATES - first) // 2
    double = layers.ZeroPadding1D((0, _RATES - count))(code[:, first::2])
    repeated = layers.Reshape((2 * count, _SHARED_UNITS))(_joined(code[:, :count], code[:, :count]))
    return _joined(*_shifted(code, _NEIGHBOURS), double, layers.ZeroPadding1D((first, 0))(repeated))


def _gated_update(present: _Tensor, past: _Tensor, *, first_bias: float) -> _Tensor:
    """Take one step of a GRU without a reset gate. The state stays within 1 of zero, however long it runs."""
    both, units = _joined(present, past), past.shape[-1]
    update = layers.Dense(units, activation="sigmoid", bias_initializer=keras.initializers.Constant(first_bias))(both)
    return past + update * (layers.Dense(units, activation="tanh")(both) - past)
