"""How kernels are compiled, and how their work is spread over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

Item = TypeVar("Item")
Value = TypeVar("Value")


class _Cache(FunctionCache):
    """Where the disk is full or cannot be read, only the time to compile is lost."""

    def load_overload(self, *key: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*key)

    def save_overload(self, *entry: Any) -> None:
        with suppress(OSError):
            super().save_overload(*entry)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, cache on disk if possible, and release the GIL."""
    compiled: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # numba found no folder that it may write to
        compiled._cache = _Cache(function)  # what cache=True does with numba's own class
    return compiled


@intrinsic
def _popcount(_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def _lowest_bit(_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(numba.boolean, False))

    return numba.int64(word), generate


popcount: Any = _popcount
"""Inside a kernel: the number of set bits of a 64-bit word."""

lowest_bit: Any = _lowest_bit
"""Inside a kernel: the position of the lowest set bit of a 64-bit word."""


def on_all_cores(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """Map in threads, in order. It pays when ``function`` spends milliseconds in kernels.

    Plain threads, unlike numba's own pool, are safe beside forked workers and Aer's OpenMP.
    """
    if len(items) < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, items))
