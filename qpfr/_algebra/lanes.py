"""Short vectors of float32 for kernels, which the processor works on at once.

A compiler does not vectorize a loop that reads ``table[x ^ mask]``, so such loops are written with
these. ``+``, ``-`` and ``*`` act lane by lane. LLVM fits them to whatever processor there is.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

_FEATURES = vars(numba.config)["CPU_FEATURES"]  # what NUMBA_CPU_FEATURES asks for
_FEATURES = (get_host_cpu_features() if _FEATURES is None else _FEATURES).split(",")

# The widest vector whose lanes one instruction permutes. LLVM does not always find that one itself.
LANES, _PERMUTE = 8, "x86.avx2.permps" if "+avx2" in _FEATURES else None
if "+avx512f" in _FEATURES:
    LANES, _PERMUTE = 16, "x86.avx512.permvar.sf.512"

_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INT, LANES)


def aligned(length: int) -> NDArray[np.float32]:
    """Zeros whose vectors do not straddle cache lines."""
    spare = np.zeros(length + LANES, dtype=np.float32)
    return spare[-(spare.ctypes.data // 4) % LANES :][:length]


class _Lanes(numba.types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _operation(result: Any, emit: Callable[..., Any]) -> Any:
    """A function for kernels, whose code ``emit`` builds from its arguments' values."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def plain(kind: Any, value: Any) -> Any:
            if isinstance(kind, numba.types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, numba.types.Float):
                return context.cast(builder, value, kind, numba.float32)
            return value

        kinds, given = signature.args[0], cgutils.unpack_tuple(builder, values[0])
        return emit(builder, *map(plain, kinds, given))

    return intrinsic(lambda _, *kinds: (result(numba.types.StarArgTuple(kinds)), generate))


def _everywhere(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INT(0))
    return builder.shuffle_vector(first, first, _INTS(None))


def _numbers(builder: Any, combine: Any, value: Any) -> Any:
    """Each lane's number, combined with an int."""
    return combine(_INTS(list(range(LANES))), _everywhere(builder, builder.trunc(value, _INT)))


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _FLOATS.as_pointer())


def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_address(builder, data, start), align=4)


def _store(builder: Any, data: Any, start: Any, v: Any) -> Any:
    builder.store(v, _address(builder, data, start), align=4)
    return v


def _permuted(builder: Any, v: Any, mask: Any) -> Any:
    places = _numbers(builder, builder.xor, builder.and_(mask, mask.type(LANES - 1)))
    if _PERMUTE:
        return _call(builder, _PERMUTE, v, places)
    result = _FLOATS(None)
    for lane in map(_INT, range(LANES)):
        value = builder.extract_element(v, builder.extract_element(places, lane))
        result = builder.insert_element(result, value, lane)
    return result


def _partners(builder: Any, data: Any, x: Any) -> Any:
    return _permuted(builder, _load(builder, data, builder.and_(x, x.type(-LANES))), x)


def _signs(builder: Any, start: Any, bit: Any) -> Any:
    bits = _everywhere(builder, builder.trunc(bit, _INT))
    odd = builder.and_(_numbers(builder, builder.add, start), bits)
    return builder.select(builder.icmp_signed("!=", odd, _INTS(None)), _FLOATS(-1.0), _FLOATS(1.0))


def _larger(builder: Any, v: Any, w: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", v, w), v, w)


def _above(builder: Any, v: Any, w: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", v, w), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values
    )


def _arithmetic(python: Any, name: str) -> None:
    apply = _operation(_LANES, lambda b, v, w: getattr(b, name)(v, w, flags=["contract"]))
    overload(python)(lambda v, w: (lambda v, w: apply(v, w)) if v == w == _LANES else None)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")

splat = _operation(_LANES, _everywhere)
"""``splat(number)``: that number in every lane."""
load = _operation(_LANES, _load)
"""``load(array, start)``: lane j holds entry ``start + j`` of a contiguous array."""
store = _operation(_LANES, _store)
"""``store(array, start, v)``: the reverse of :func:`load`."""
partners = _operation(_LANES, _partners)
"""``partners(array, x)``: lane j holds entry ``x ^ j``."""
permuted = _operation(_LANES, _permuted)
"""``permuted(v, mask)``: lane j holds lane ``j ^ mask`` of v."""
signs = _operation(_LANES, _signs)
"""``signs(start, bit)``: lane j holds -1 if ``start + j`` has that bit, and otherwise 1."""
above = _operation(numba.int64, _above)
"""``above(v, w)``: an int whose bit j says that v exceeds w in lane j."""
lane = _operation(numba.float32, lambda builder, v, j: builder.extract_element(v, j))
"""``lane(v, j)``: the number in lane j."""
larger = _operation(_LANES, _larger)
size = _operation(_LANES, lambda builder, v: _call(builder, f"fabs.v{LANES}f32", v))
root = _operation(_LANES, lambda builder, v: _call(builder, f"sqrt.v{LANES}f32", v))
