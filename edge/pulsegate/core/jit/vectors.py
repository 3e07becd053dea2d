"""Arithmetic that several kernels share."""

from numba.extending import register_jitable

from pulsegate.core.arrays import Floats


# Adding in any order allows vector code.
@register_jitable(fastmath={"reassoc"}, _nrt=False)  # type: ignore[untyped-decorator]
def dot(first: Floats, second: Floats) -> float:
    """Return the dot product. `np.dot` inside a kernel would load SciPy's BLAS."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total
