"""The causal quality score: a dense layer on the last five samples, an LSTM of eight units, and a sigmoid.

Gao et al. 2021, "A LSTM-Based Realtime Signal Quality Assessment for Photoplethysmogram and Remote Photoplethysmogram".
"""

import keras

_WIDTH = 5
_UNITS = 8  # the paper gives this for the LSTM only; the dense layer has the same
DELAY = _WIDTH // 2  # a window has the label of its middle sample


def build_quality(*, window: int | None = None) -> keras.Model:
    """Map one channel to each sample's probability of being good, for one `window` or for batches of any length."""
    signal = keras.Input((window, 1), batch_size=1 if window else None, name="window")
    local = keras.layers.Conv1D(_UNITS, _WIDTH, padding="causal", activation="tanh")(signal)  # dense, on each window
    logits = keras.layers.Dense(1, name="logits")(keras.layers.LSTM(_UNITS, return_sequences=True)(local))
    return keras.Model(signal, keras.layers.Activation("sigmoid")(logits), name="quality")
