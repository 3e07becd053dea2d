"""Small working arrays on a kernel's stack. Kernels have no heap, which makes them quicker to compile and to call."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray


def scratch(shape: int | tuple[int, int], dtype: type) -> NDArray[Any]:
    """Return zeros that last until the calling kernel returns. They must be few, and not be made in a long loop."""
    return np.zeros(shape, dtype)


@type_callable(scratch)  # type: ignore[untyped-decorator]
def _type(_context: Any) -> Any:
    return lambda shape, dtype: types.Array(dtype.instance_type, getattr(shape, "count", 1), "C")


@lower_builtin(scratch, types.Any, types.NumberClass)  # type: ignore[untyped-decorator]
def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.return_type
    item = context.get_data_type(kind.dtype)
    shape = cgutils.unpack_tuple(builder, arguments[0]) if kind.ndim > 1 else [arguments[0]]
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(item))]
    for length in reversed(shape):
        strides.insert(0, builder.mul(strides[0], length))
    memory = builder.alloca(cgutils.int8_t, strides[0])
    memory.align = 32
    cgutils.memset(builder, memory, strides[0], 0)
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(memory, item.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides[1:], itemsize=strides[-1], meminfo=None)
    return array._getvalue()
