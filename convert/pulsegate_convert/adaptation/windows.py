"""Slides a model that cannot stream along the signal, as Botina-Monsalve et al. 2022 do (equations 4 and 5)."""

import keras

from pulsegate_convert.adaptation.streaming import BLOCK

# The papers overlap-add every window that holds a sample, which would delay a live output by 5 s.
_OVERLAPS = 3


def windowed_form(model: keras.Model) -> keras.Model:
    """Map the newest window to the next block. Each window starts from no state.

    A block is the mean of what `_OVERLAPS` windows made of it; the state holds the unfinished sums. A model that gives
    fewer samples has fewer overlaps, and a many-to-one model needs a window for every sample.
    """
    (_, given, columns), signal = model.output_shape, keras.Input(model.input_shape[1:], batch_size=1)
    block = min(BLOCK, given)
    overlaps = min(_OVERLAPS, given // block)
    newest = keras.layers.Cropping1D((given - overlaps * block, 0))(model(signal))
    if overlaps == 1:
        return keras.Model(signal, newest)
    waiting = (overlaps - 1) * block
    state = keras.Input((waiting * columns,), batch_size=1)
    earlier = keras.layers.ZeroPadding1D((0, block))(keras.layers.Reshape((waiting, columns))(state))
    sums = keras.layers.Add()([earlier, keras.layers.Rescaling(1 / overlaps)(newest)])
    finished, unfinished = (keras.layers.Cropping1D(cut)(sums) for cut in ((0, waiting), (block, 0)))
    return keras.Model([signal, state], [finished, keras.layers.Flatten()(unfinished)])
