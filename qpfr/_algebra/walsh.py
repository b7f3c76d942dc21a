"""The Walsh-Hadamard transform."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.compiled import kernel


def walsh(table: ArrayLike) -> NDArray:
    """Entry b of the result is the sum over x of ``table[x] * (-1)**(b·x)``, on the last axis."""
    values = np.asarray(table)
    result = np.array(values, dtype=complex if np.iscomplexobj(values) else float, order="C")
    # Real and imaginary parts interleave, so one real kernel serves both.
    stride = result.itemsize // 8
    butterflies(result.reshape(-1).view(float), stride, stride * result.shape[-1])
    return result


@kernel
def butterflies(values: NDArray[np.float64], first: int, stop: int) -> None:
    """In place, the stages of half-width ``first``, ``2 * first``, ... below ``stop``."""
    half = first
    if half < 4 <= stop:
        for start in range(len(values) >> 2 if half == 1 else 0):
            _ones_and_twos(values, 4 * start, 0)
        for start in range(len(values) >> 2 if half == 2 else 0):
            _twos(values, 4 * start, 0)
        half = 4
    while 4 <= half <= stop >> 3:
        for j in range(len(values) >> 5):
            _three_stages(values, (4 * j & -half) << 3 | 4 * j & (half - 1), half)
        half *= 8
    while 4 <= half < stop:
        for j in range(len(values) >> 3):
            _one_stage(values, (4 * j & -half) << 1 | 4 * j & (half - 1), half)
        half *= 2
    for j in range(len(values) >> 1 if half < stop else 0):  # tables of two numbers
        x, y = values[2 * j], values[2 * j + 1]
        values[2 * j], values[2 * j + 1] = x + y, x - y


def _stages(across: int, within: tuple[int, ...] = ()) -> Any:
    """For kernels: so many stages ``across`` vectors of four numbers, at ``start`` and then every
    ``step``, after the stages of the half-widths ``within`` each. No compiler finds this itself."""
    quad, places = ir.VectorType(ir.DoubleType(), 4), ir.VectorType(ir.IntType(32), 4)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, start, step = arguments
        data = context.make_array(signature.args[0])(context, builder, array).data
        starts = (builder.add(start, builder.mul(step, step.type(j))) for j in range(1 << across))
        addresses = [builder.bitcast(builder.gep(data, [at]), quad.as_pointer()) for at in starts]
        vs = [builder.load(address, align=8) for address in addresses]
        for half in within:
            partners, signs = (
                [j ^ half for j in range(4)],
                [1.0 - 2 * bool(j & half) for j in range(4)],
            )
            vs = [
                builder.fadd(
                    builder.shuffle_vector(v, v, places(partners)), builder.fmul(v, quad(signs))
                )
                for v in vs
            ]
        for bit in (1 << stage for stage in range(across)):
            vs = [
                (builder.fsub if j & bit else builder.fadd)(vs[j & ~bit], vs[j | bit])
                for j in range(len(vs))
            ]
        for v, address in zip(vs, addresses, strict=True):
            builder.store(v, address, align=8)

    return intrinsic(
        lambda _, values, start, step: (
            numba.void(numba.float64[::1], numba.int64, numba.int64),
            generate,
        )
    )


_ones_and_twos, _twos = _stages(0, (1, 2)), _stages(0, (2,))
_one_stage, _three_stages = _stages(1), _stages(3)
