"""The confidence model and the scene model: GRUs that step once a second, and give the odds that a rate is right."""

import keras

from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate.inference.scene.features import MEASURES, SCENE_FEATURES
from pulsegate.inference.scene.model import CAUSES

_UNITS, _SCENE_UNITS = 32, 48
_ENCODER_UNITS, _CODE_SIZE, _SCENE_DROPOUT = 16, 6, 0.1
# Asked as one question, the signs of a pulse would raise the odds of a wrong rate too.
QUESTIONS = ("If there is a pulse, is this its rate?", "Is there a pulse?")


def build_confidence_model(*, features: int, streaming: bool = False) -> keras.Model:
    """Map `[features, state]` to `[logits, state]`, with a logit for each of `QUESTIONS`.

    If `streaming`, that is for one second and not for batches, and the lower logit stands for both.
    """
    signal, state = _inputs(features, _UNITS, streaming=streaming)
    logits, carried = _recurrent(signal, state, len(QUESTIONS), streaming=streaming)
    logits = keras.ops.min(logits, axis=-1, keepdims=True) if streaming else logits
    return keras.Model([signal, state], [logits, carried], name="judge")


def build_scene_model(*, streaming: bool = False) -> keras.Model:
    """The same for the scene model, whose logits are that of the rate, and one for each of `CAUSES`."""
    signal, state = _inputs(len(SCENE_FEATURES), _SCENE_UNITS, streaming=streaming)
    outputs = _recurrent(_encode_channels(signal), state, 1 + len(CAUSES), streaming=streaming, dropout=_SCENE_DROPOUT)
    return keras.Model([signal, state], list(outputs), name="scene")


def _inputs(features: int, units: int, *, streaming: bool) -> tuple[keras.KerasTensor, keras.KerasTensor]:
    batch = 1 if streaming else None
    signal = keras.Input((1 if streaming else None, features), batch_size=batch, name="features")
    return signal, keras.Input((units,), batch_size=batch, name="state")


def _encode_channels(signal: keras.KerasTensor) -> keras.KerasTensor:
    """Encode each channel's measures with shared weights, and add the maximum over the channels.

    A lamp looks much the same on the hair as on the clothes, so this needs fewer scenes than a dense layer.
    """
    channels, count = len(SCENE_CHANNELS), len(SCENE_CHANNELS) * len(MEASURES)
    measures = keras.layers.Reshape((-1, len(MEASURES), channels))(signal[..., :count])
    shape = (signal.shape[1], channels, _ENCODER_UNITS)
    hidden = keras.layers.EinsumDense("btcm,mu->btcu", shape, activation="relu", bias_axes="cu")
    codes = keras.layers.Dense(_CODE_SIZE, activation="relu")(hidden(keras.layers.Permute((1, 3, 2))(measures)))
    each = keras.layers.Reshape((-1, channels * _CODE_SIZE))(codes)
    return keras.layers.Concatenate()([each, keras.ops.max(codes, axis=2), signal[..., count:]])


def _recurrent(
    signal: keras.KerasTensor, state: keras.KerasTensor, outputs: int, *, streaming: bool, dropout: float = 0.0
) -> tuple[keras.KerasTensor, keras.KerasTensor]:
    units = state.shape[1]

    def dense(values: keras.KerasTensor) -> keras.KerasTensor:
        values = keras.layers.Dropout(dropout)(values) if dropout and not streaming else values
        return keras.layers.Dense(units, activation="relu")(values)

    present = dense(keras.layers.Dense(2 * units, activation="relu")(signal))
    gru = keras.layers.GRU(units, return_sequences=True, return_state=True, unroll=streaming)
    past, carried = gru(present, initial_state=state)
    return keras.layers.Dense(outputs)(dense(keras.layers.Concatenate()([present, past]))), carried
