"""The LSTM deep filter as published: three LSTM layers and a linear unit, from one channel to the contact waveform.

Botina-Monsalve et al. 2020, doi:10.1109/CVPRW50498.2020.00161, and 2022, doi:10.1186/s12938-022-01037-z.
Many-to-many and many-to-one are this one network: the first keeps every output of a window, the second only the last.
"""

import keras

WINDOW = 125  # samples: 5 s at 25 Hz
BLOCK = 5  # samples for each call on the device
LAYERS = 3
_DROPOUT = 0.2


def build_paper_filter(*, units: int, streaming: bool = False) -> keras.Model:
    """Map `[signal, state]` to `[waveform, state]`: for one block if `streaming`, else for batches of any length."""
    batch = 1 if streaming else None
    signal = keras.Input((BLOCK if streaming else None, 1), batch_size=batch, name="features")
    state = keras.Input((2 * LAYERS * units,), batch_size=batch, name="state")
    parts = keras.ops.split(state, 2 * LAYERS, axis=1)
    sequence, states = signal, []
    for index in range(LAYERS):
        lstm = keras.layers.LSTM(units, return_sequences=True, return_state=True, unroll=streaming)
        sequence, *carried = lstm(sequence, initial_state=parts[2 * index : 2 * index + 2])
        states += carried
        if index < LAYERS - 1:  # both papers say "first three layers" in one place and "first two" in their settings
            sequence = keras.layers.Dropout(_DROPOUT)(sequence)
    waveform = keras.layers.Dense(1)(sequence)
    return keras.Model([signal, state], [waveform, keras.layers.Concatenate()(states)], name="filter")
