"""Looks inside a TFLite file, and makes the edits that TensorFlow's converter does not offer."""

import copy
import math

import flatbuffers
import numpy as np
from numpy.typing import NDArray
from tensorflow.lite.python import schema_py_generated as schema

_WEIGHT_TYPES = (schema.TensorType.INT8, schema.TensorType.FLOAT16, schema.TensorType.FLOAT32)
_PRODUCTS = (schema.BuiltinOperator.FULLY_CONNECTED, schema.BuiltinOperator.CONV_2D)  # a row of weights an output
_MIN_ROW = 8  # weights; a row's scale takes 12 bytes, so that a shorter row would hardly shrink
_ALIGNMENT = 16  # bytes
_PER_ROW_VERSION = 5  # of DEQUANTIZE: the first with a scale for each row


def int8_share(content: bytes) -> float:
    """Return the share of the stored weights that are 8-bit, counting a tensor that is used many times once."""
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    weights = {
        (tensor.type, bytes(model.buffers[tensor.buffer].data)): 1 if tensor.shape is None else math.prod(tensor.shape)
        for graph in model.subgraphs
        for tensor in graph.tensors
        if tensor.type in _WEIGHT_TYPES and model.buffers[tensor.buffer].data is not None
    }
    int8 = sum(count for (kind, _), count in weights.items() if kind == schema.TensorType.INT8)
    return float(int8 / max(1, sum(weights.values())))


def with_int8_weights(content: bytes) -> bytes:
    """Store a float file's matrices in 8 bits, with a scale for each row. A runtime widens them at the first call."""
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    code = schema.OperatorCodeT()
    code.builtinCode = code.deprecatedBuiltinCode = schema.BuiltinOperator.DEQUANTIZE
    code.version = _PER_ROW_VERSION
    product_codes = {index for index, each in enumerate(model.operatorCodes) if each.builtinCode in _PRODUCTS}
    model.operatorCodes.append(code)
    for graph in model.subgraphs:
        products = (each for each in graph.operators or () if each.opcodeIndex in product_codes)
        for index in sorted({int(product.inputs[1]) for product in products}):
            tensor = graph.tensors[index]
            if model.buffers[tensor.buffer].data is not None and math.prod(tensor.shape[1:]) >= _MIN_ROW:
                graph.tensors.append(_narrowed(model, tensor))
                tensor.buffer = 0  # the empty one
                widen = schema.OperatorT()
                widen.opcodeIndex = len(model.operatorCodes) - 1
                widen.inputs, widen.outputs = [len(graph.tensors) - 1], [index]
                graph.operators.insert(0, widen)
    return _packed(model)


def stripped(content: bytes) -> bytes:
    """Drop the names of inner tensors, which outweigh the weights of an unrolled network, and data that none uses."""
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    for graph in model.subgraphs:
        for index in set(range(len(graph.tensors))) - {*graph.inputs, *graph.outputs}:
            graph.tensors[index].name = ""
    kept: dict[int, int] = {}
    users = [*(tensor for graph in model.subgraphs for tensor in graph.tensors), *(model.metadata or ())]
    for user in users:
        user.buffer = 0 if model.buffers[user.buffer].data is None else kept.setdefault(user.buffer, len(kept) + 1)
    model.buffers = [model.buffers[0], *(_AlignedBuffer(model.buffers[index].data) for index in kept)]
    return _packed(model)


class _AlignedBuffer(schema.BufferT):  # type: ignore[misc]
    """The schema asks for aligned data, but its Python code leaves that out."""

    def __init__(self, data: NDArray[np.uint8]) -> None:
        super().__init__()
        self.data = data

    def Pack(self, builder: flatbuffers.Builder) -> int:  # noqa: N802
        builder.Prep(_ALIGNMENT, len(self.data))
        return int(super().Pack(builder))


def _narrowed(model: schema.ModelT, tensor: schema.TensorT) -> schema.TensorT:
    rows = np.frombuffer(bytes(model.buffers[tensor.buffer].data), "<f4").reshape(tensor.shape[0], -1)
    scales = np.maximum(np.abs(rows).max(axis=1), 1e-12) / 127
    buffer = schema.BufferT()
    buffer.data = np.round(rows / scales[:, None]).astype(np.int8).ravel().view(np.uint8)
    model.buffers.append(buffer)
    narrow = copy.copy(tensor)
    narrow.type, narrow.buffer = schema.TensorType.INT8, len(model.buffers) - 1
    narrow.quantization = schema.QuantizationParametersT()
    narrow.quantization.scale, narrow.quantization.zeroPoint = scales, np.zeros(len(rows), np.int64)
    return narrow


def _packed(model: schema.ModelT) -> bytes:
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
