"""Eight doubles that kernels treat as one value. The processor's vectors carry them, whatever their width.

A compiler does not vectorise the short loops of small tensors by itself. Places count the doubles of a
contiguous array from its start, whatever its shape. +, − and * work lane by lane, also with a number.
"""

import operator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import LANES


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


# What each operation means, in Python. The compiled forms follow.
def spread(value: float) -> Floats:
    return np.full(LANES, value)


def load(array: Floats, place: int) -> Floats:
    return array.reshape(-1)[place : place + LANES].copy()


def store(array: Floats, place: int, lanes: Floats) -> None:
    array.reshape(-1)[place : place + LANES] = lanes


def add_times(total: Floats, factor: float, lanes: Floats) -> Floats:
    return total + factor * lanes


def root(lanes: Floats) -> Floats:
    return np.sqrt(lanes)


def absolute(lanes: Floats) -> Floats:
    return np.abs(lanes)


def sum_of(lanes: Floats) -> float:
    return float(lanes.sum())


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, VECTOR)


VECTOR = ir.VectorType(ir.DoubleType(), LANES)
lanes_type = LanesType()
type_callable(spread)(lambda context: lambda value: lanes_type)
type_callable(load)(lambda context: lambda array, place: lanes_type)
type_callable(store)(lambda context: lambda array, place, lanes: types.none)
type_callable(sum_of)(lambda context: lambda lanes: types.float64)
type_callable(add_times)(lambda context: lambda total, factor, lanes: lanes_type)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


@lower_builtin(spread, types.float64)
def _lower_spread(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _spread(builder, *arguments)


@lower_builtin(load, types.Array, types.int64)
def _lower_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, arguments), align=8)


@lower_builtin(store, types.Array, types.int64, lanes_type)
def _lower_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _call(builder: Any, name: str, arguments: Any) -> Any:
    kind = ir.FunctionType(VECTOR, [VECTOR] * len(arguments))
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", fnty=kind), arguments)


@lower_builtin(add_times, lanes_type, types.float64, lanes_type)
def _lower_add_times(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    total, factor, lanes = arguments
    return _call(builder, "fmuladd", [_spread(builder, factor), lanes, total])


@lower_builtin(sum_of, lanes_type)
def _lower_sum_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    parts = [builder.extract_element(arguments[0], ir.IntType(32)(k)) for k in range(LANES)]
    while len(parts) > 1:
        parts = [builder.fadd(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _lower_function(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, name, arguments)


def _lower_operator(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return getattr(builder, name)(*(each if each.type == VECTOR else _spread(builder, each) for each in arguments))


for function, name in ((root, "sqrt"), (absolute, "fabs")):
    type_callable(function)(lambda context: lambda lanes: lanes_type)
    lower_builtin(function, lanes_type)(partial(_lower_function, name))

OPERANDS = (lanes_type, lanes_type), (types.float64, lanes_type), (lanes_type, types.float64)
for operation, name in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    type_callable(operation)(lambda context: lambda a, b: lanes_type if (a, b) in OPERANDS else None)
    for operands in OPERANDS:
        lower_builtin(operation, *operands)(partial(_lower_operator, name))
