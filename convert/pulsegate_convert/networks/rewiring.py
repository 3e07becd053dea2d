"""Runs a Keras model's graph with some of its layers replaced, whether it is sequential, functional or nested."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import keras

Tensor: TypeAlias = Any
"""TensorFlow's, or a symbolic one of Keras."""


def rewired(model: keras.Model, inputs: Sequence[Tensor], call: Callable[..., Any]) -> list[Tensor]:
    """Return the model's outputs, with `call(layer, *arguments, **keywords)` in place of each layer's own call."""

    def run(layer: keras.Operation, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(layer, keras.Sequential):
            (tensor,) = keras.tree.flatten(arguments)
            for each in layer.layers:
                tensor = run(each, tensor)
            return tensor
        if isinstance(layer, keras.Function):
            # `clone_model` is the public way, but it can add neither inputs nor outputs.
            outputs = layer._run_through_graph(arguments, operation_fn=lambda each: partial(run, each))
            return outputs[0] if isinstance(outputs, list | tuple) and len(outputs) == 1 else outputs
        return call(layer, *arguments, **keywords)

    return list(keras.tree.flatten(run(model, *inputs)))


def layers_in(model: keras.Model) -> Iterator[keras.Layer]:
    """Return the layers of a model and of the models inside it."""
    for layer in model.layers:
        yield from layers_in(layer) if isinstance(layer, keras.Model) else (layer,)


def packed(tensors: Sequence[Tensor]) -> Any:
    """Return tensors as a model takes and gives them: one alone, or several in a list."""
    return list(tensors) if len(tensors) > 1 else tensors[0]
