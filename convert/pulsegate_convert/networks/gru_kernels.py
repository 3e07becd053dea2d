"""The time loop of a GRU and its backpropagation through time, compiled with Numba.

The equations are those of Keras's GRU with `reset_after=True`, and the gates are in its order: update, reset,
candidate. All arrays are float32, and their first two axes are time and window.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.jit import compiled

_HALF, _ONE = np.float32(0.5), np.float32(1)
_SATURATED = np.float32(5)
# Lambert's continued fraction for tanh, cut after 8 terms, as polynomials in the square of the argument.
_NUMERATOR = tuple(map(np.float32, (36, 6930, 270270, 2027025)))
_DENOMINATOR = tuple(map(np.float32, (630, 51975, 945945, 2027025)))


@compiled
def _tanh(value: np.float32) -> np.float32:
    """Return tanh to within 1e-4. Unlike the library's function, this one is vectorised."""
    x = min(max(value, -_SATURATED), _SATURATED)
    square, (a, b, c, d), (e, f, g, h) = x * x, _NUMERATOR, _DENOMINATOR
    return (
        x * (((a * square + b) * square + c) * square + d) / ((((square + e) * square + f) * square + g) * square + h)
    )


@compiled
def _sigmoid(value: np.float32) -> np.float32:
    return _HALF + _HALF * _tanh(_HALF * value)


@compiled
def _add_product(left: Floats, right: Floats, out: Floats) -> None:
    """Add `left @ right` to `out`. For a few rows, BLAS takes longer to pack `right` than to multiply by it."""
    inner, columns = right.shape
    for block in range(inner // 8):
        for row in range(len(left)):
            k = 8 * block
            a, b, c, d = left[row, k], left[row, k + 1], left[row, k + 2], left[row, k + 3]
            e, f, g, h = left[row, k + 4], left[row, k + 5], left[row, k + 6], left[row, k + 7]
            for j in range(columns):
                first = a * right[k, j] + b * right[k + 1, j] + c * right[k + 2, j] + d * right[k + 3, j]
                second = e * right[k + 4, j] + f * right[k + 5, j] + g * right[k + 6, j] + h * right[k + 7, j]
                out[row, j] += first + second
    for k in range(inner - inner % 8, inner):
        for row in range(len(left)):
            out[row] += left[row, k] * right[k]


@compiled
def forward(projected: Floats, recurrent: Floats, bias: Floats) -> tuple[Floats, Floats]:
    """Return the states, led by the zero state, and the activations that `backward` needs.

    `projected` is the input times its kernel, plus its bias.
    """
    (length, windows, _), units = projected.shape, len(recurrent)
    states = np.zeros((length + 1, windows, units), np.float32)
    activations = np.empty((length, windows, 4 * units), np.float32)
    products = np.empty((windows, 3 * units), np.float32)
    for t in range(length):
        for row in range(windows):
            for j in range(3 * units):
                products[row, j] = bias[j]
        _add_product(states[t], recurrent, products)
        for row in range(windows):
            given, product, saved = projected[t, row], products[row], activations[t, row]
            for j in range(2 * units):
                saved[j] = _sigmoid(given[j] + product[j])
            update, reset, candidate, hidden = saved[:units], saved[units:], saved[2 * units :], saved[3 * units :]
            given, product, old, new = given[2 * units :], product[2 * units :], states[t, row], states[t + 1, row]
            for j in range(units):
                hidden[j] = product[j]
                candidate[j] = _tanh(given[j] + reset[j] * product[j])
            for j in range(units):
                new[j] = candidate[j] + update[j] * (old[j] - candidate[j])
    return states, activations


@compiled
def backward(upstream: Floats, states: Floats, activations: Floats, transposed: Floats) -> tuple[Floats, Floats]:
    """Return the gradients of `projected`, and of the product of each state with the recurrent kernel."""
    length, windows, units = upstream.shape
    to_projected = np.empty((length, windows, 3 * units), np.float32)
    to_products = np.empty_like(to_projected)
    to_state = np.zeros((windows, units), np.float32)
    for t in range(length - 1, -1, -1):
        for row in range(windows):
            saved, out, old, carried = activations[t, row], to_projected[t, row], states[t, row], to_state[row]
            update, reset, candidate, hidden = saved[:units], saved[units:], saved[2 * units :], saved[3 * units :]
            to_reset, to_candidate, to_product = out[units:], out[2 * units :], to_products[t, row]
            for j in range(units):
                carried[j] += upstream[t, row, j]
            for j in range(units):
                to_candidate[j] = carried[j] * (_ONE - update[j]) * (_ONE - candidate[j] * candidate[j])
            for j in range(units):
                carried[j] *= update[j]
                out[j] = carried[j] * (_ONE - update[j]) * (old[j] - candidate[j])
            for j in range(units):
                to_reset[j] = to_candidate[j] * hidden[j] * reset[j] * (_ONE - reset[j])
            for j in range(2 * units):
                to_product[j] = out[j]
            to_hidden = to_product[2 * units :]
            for j in range(units):
                to_hidden[j] = to_candidate[j] * reset[j]
        _add_product(to_products[t], transposed, to_state)
    return to_projected, to_products
