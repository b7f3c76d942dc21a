"""How kernels are compiled, and how their work is spread over the cores."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

Item = TypeVar("Item")
Value = TypeVar("Value")


class _Cache(FunctionCache):
    """Where the disk is full or a file is damaged, only the time to compile is lost."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)

    def _index_key(self, *key: Any) -> Any:
        """numba watches a kernel's own file alone, but compiles in all that the kernel uses."""
        digest = hashlib.sha256(b"".join(_ingredients(self._py_func.__globals__, set())))
        return *super()._index_key(*key), digest.hexdigest()


def _ingredients(module: dict[str, Any], seen: set[str]) -> Iterator[bytes]:
    """A module's source and its numbers, and those of each module that it takes a kernel from."""
    seen.add(module["__file__"])
    yield module["__loader__"].get_data(module["__file__"])
    for value in list(module.values()):
        if isinstance(value, int | float | np.ndarray):
            yield repr(value).encode()
        elif type(value).__module__.startswith("numba.core"):
            function = getattr(value, "py_func", None) or getattr(value, "_defn", None)
            if function and function.__globals__["__file__"] not in seen:
                yield from _ingredients(function.__globals__, seen)


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, cache on disk if possible, and release the GIL."""
    compiled: Any = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # numba found no folder that it may write to
        compiled._cache = _Cache(function)  # what cache=True does with numba's own class
    return compiled


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose sums of floats may be taken in any order, so that they can be vectorized."""
    return kernel(function, fastmath={"reassoc", "contract"})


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
