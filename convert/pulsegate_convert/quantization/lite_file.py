"""Looks inside a TFLite file."""

import math

from tensorflow.lite.python import schema_py_generated as schema

_WEIGHT_TYPES = (schema.TensorType.INT8, schema.TensorType.FLOAT16, schema.TensorType.FLOAT32)


def int8_share(content: bytes) -> float:
    """Return the share of the stored weights that are 8-bit, counting a tensor that is used many times once."""
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    weights = {
        (tensor.type, bytes(model.buffers[tensor.buffer].data)): math.prod(
            tensor.shape if tensor.shape is not None else ()
        )
        for graph in model.subgraphs
        for tensor in graph.tensors
        if tensor.type in _WEIGHT_TYPES and model.buffers[tensor.buffer].data is not None
    }
    int8 = sum(count for (kind, _), count in weights.items() if kind == schema.TensorType.INT8)
    return float(int8 / max(1, sum(weights.values())))
