"""A numba type for a batch of complex numbers held in SIMD registers, and the few operations needed.

numba vectorises innermost loops only, and the solver in hermitian.py needs the outermost one vectorised:
benchmarks/auto_solver.py shows what that gains. The operations are LLVM's generic ones, so they suit any
processor. numba's cache does not notice edits here: delete __pycache__ after one.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from seiscore.arrays import Samples

BATCH = 8
ENTRY = 2 * BATCH  # the floats that a batch takes in working space

_PART = ir.VectorType(ir.FloatType(), BATCH)
_BOTH = ir.VectorType(ir.FloatType(), 2 * BATCH)
_COMPLEX = ir.LiteralStructType([_PART, _PART])
_FUSED = ("contract",)


class _BatchType(types.Type):  # type: ignore[misc]
    pass


_TYPE = _BatchType("Batch")
register_model(_BatchType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _COMPLEX))


def working_space(rows: int, entries: int) -> Samples:
    """Rows with room for this many batches, which start on cache lines."""
    size = rows * entries * ENTRY
    space = np.empty(size + ENTRY, np.float32)
    skip = -space.__array_interface__["data"][0] % 64 // space.itemsize
    return space[skip : skip + size].reshape(rows, -1)


def _joined(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_COMPLEX(ir.Undefined), real, 0), imag, 1)


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _shuffled(builder: Any, first: Any, second: Any, sources: Iterable[int]) -> Any:
    order = list(sources)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(table.data, [arguments[1]], inbounds=True), _BOTH.as_pointer())


def _order(table: Any) -> list[int]:
    """Where the real parts, and then the imaginary ones, lie among the floats of a batch in memory."""
    places = list(range(2 * BATCH))
    return places[::2] + places[1::2] if table.dtype == types.complex64 else places


def _load(typing: Any, table: Any, at: Any) -> Any:
    """The batch that starts at flat index `at` of a C-ordered table. Nothing checks the bounds.

    A table of float32 is working space, which holds a batch's real parts and then its imaginary ones.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both, order = builder.load(_address(context, builder, signature, arguments), align=4), _order(table)
        return _joined(
            builder, *(_shuffled(builder, both, both, half) for half in (order[:BATCH], order[BATCH:]))
        )

    return _TYPE(table, types.intp), emit


def _store(typing: Any, table: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        both = _shuffled(builder, *_parts(builder, arguments[2]), map(_order(table).index, range(2 * BATCH)))
        builder.store(both, _address(context, builder, signature, arguments), align=4)

    return types.void(table, types.intp, _TYPE), emit


def _load_real(typing: Any, table: Any, at: Any) -> Any:
    """BATCH real numbers from a table of float32."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), _PART.as_pointer())
        return _joined(builder, builder.load(address, align=4), _PART(None))

    return _TYPE(table, types.intp), emit


def _store_real(typing: Any, table: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments), _PART.as_pointer())
        builder.store(_parts(builder, arguments[2])[0], address, align=4)

    return types.void(table, types.intp, _TYPE), emit


def _constant(typing: Any, real: Any, imag: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        firsts = (builder.insert_element(_PART(None), part, ir.IntType(32)(0)) for part in arguments)
        return _joined(builder, *(_shuffled(builder, first, first, [0] * BATCH) for first in firsts))

    return _TYPE(types.float32, types.float32), emit


def _less_product(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total − first·conj(second)"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (real, imag), (a, b), (c, d) = (_parts(builder, value) for value in arguments)

        def step(combine: Any, total: Any, x: Any, y: Any) -> Any:
            return combine(total, builder.fmul(x, y, flags=_FUSED), flags=_FUSED)

        real = step(builder.fsub, step(builder.fsub, real, a, c), b, d)
        return _joined(builder, real, step(builder.fadd, step(builder.fsub, imag, b, c), a, d))

    return _TYPE(_TYPE, _TYPE, _TYPE), emit


def _inverse_root(builder: Any, value: Any, floor: Any) -> Any:
    raised = builder.select(builder.fcmp_ordered(">", value, floor), value, floor)
    kind = ir.FunctionType(_PART, [_PART])
    root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{BATCH}f32")
    return builder.fdiv(_PART([1.0] * BATCH), builder.call(root, [raised]))


def _partwise(build: Callable[[Any, Any, Any], Any], *, real_only: bool = False) -> Any:
    """An operation on the real parts of two batches, and again on the imaginary ones unless `real_only`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (a, b), (c, d) = (_parts(builder, value) for value in arguments)
        real = build(builder, a, c)
        return _joined(builder, real, real if real_only else build(builder, b, d))

    return intrinsic(lambda typing, first, second: (_TYPE(_TYPE, _TYPE), emit))


load, store, load_real, store_real = map(intrinsic, (_load, _store, _load_real, _store_real))
constant, less_product = intrinsic(_constant), intrinsic(_less_product)
plus = _partwise(lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
scaled = _partwise(lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))  # (a.re·b.re, a.im·b.im)
inverse_root = _partwise(_inverse_root, real_only=True)  # 1/√max(a.re, b.re), in both parts
