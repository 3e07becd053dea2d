"""The confidence model and the scene model: GRUs that step once a second, and give the odds that a rate is right."""

import keras

from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate.inference.scene.model import CAUSES

_UNITS, _SCENE_UNITS = 32, 48
# Asked as one question, the signs of a pulse would raise the odds of a wrong rate too.
QUESTIONS = ("If there is a pulse, is this its rate?", "Is there a pulse?")


def build_confidence_model(*, features: int, streaming: bool = False) -> keras.Model:
    """Map `[features, state]` to `[logits, state]`, with a logit for each of `QUESTIONS`.

    If `streaming`, that is for one second and not for batches, and the lower logit stands for both.
    """
    inputs, logits, state = _recurrent(features, _UNITS, len(QUESTIONS), streaming=streaming)
    logits = keras.ops.min(logits, axis=-1, keepdims=True) if streaming else logits
    return keras.Model(inputs, [logits, state], name="judge")


def build_scene_model(*, streaming: bool = False) -> keras.Model:
    """The same for the scene model, whose logits are that of the rate, and one for each of `CAUSES`."""
    inputs, logits, state = _recurrent(len(SCENE_FEATURES), _SCENE_UNITS, 1 + len(CAUSES), streaming=streaming)
    return keras.Model(inputs, [logits, state], name="scene")


def _recurrent(
    features: int, units: int, outputs: int, *, streaming: bool
) -> tuple[list[keras.KerasTensor], keras.KerasTensor, keras.KerasTensor]:
    batch = 1 if streaming else None
    signal = keras.Input((1 if streaming else None, features), batch_size=batch, name="features")
    state = keras.Input((units,), batch_size=batch, name="state")
    present = keras.layers.Dense(units, activation="relu")(keras.layers.Dense(2 * units, activation="relu")(signal))
    gru = keras.layers.GRU(units, return_sequences=True, return_state=True, unroll=streaming)
    past, carried = gru(present, initial_state=state)
    both = keras.layers.Dense(units, activation="relu")(keras.layers.Concatenate()([present, past]))
    return [signal, state], keras.layers.Dense(outputs)(both), carried
