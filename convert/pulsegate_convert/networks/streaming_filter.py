"""The default pulse filter: a strided convolution and two LSTM layers, with their state as explicit tensors.

The LSTM takes one step for each block of samples, so it runs five times a second, not twenty-five.
After Botina-Monsalve et al. 2020, doi:10.1109/CVPRW50498.2020.00161.
"""

import keras

BLOCK = 5  # samples for each LSTM step
CONTEXT = 25  # earlier samples that the convolution sees beside the block
DELAY = 20  # the output is this many samples late, so that each one is estimated with some hindsight
OUTPUTS = ("waveform", "in_phase", "quadrature")
LAYERS = 2


def build_filter(*, features: int, units: int, streaming: bool = False) -> keras.Model:
    """Map `[features, state]` to `[pulse, state]`: for one block if `streaming`, else for batches of any length."""
    batch = 1 if streaming else None
    signal = keras.Input((CONTEXT + BLOCK if streaming else None, features), batch_size=batch, name="features")
    state = keras.Input((2 * LAYERS * units,), batch_size=batch, name="state")
    front = keras.layers.Conv1D(units, CONTEXT + BLOCK, strides=BLOCK, name="front")(signal)
    parts = keras.ops.split(state, 2 * LAYERS, axis=1)
    levels, states = [front], []
    for index in range(LAYERS):
        lstm = keras.layers.LSTM(units, return_sequences=True, return_state=True, unroll=streaming)
        sequence, *carried = lstm(levels[-1], initial_state=parts[2 * index : 2 * index + 2])
        levels.append(sequence)
        states += carried
    summary = keras.layers.Dense(units, activation="relu", name="summary")(keras.layers.Concatenate()(levels))
    blocks = keras.layers.Dense(BLOCK * len(OUTPUTS))(summary)
    pulse = keras.layers.Reshape((-1, len(OUTPUTS)))(blocks)
    return keras.Model([signal, state], [pulse, keras.layers.Concatenate()(states)], name="filter")
