"""Independent tasks on a caller's executor."""

import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], executor: Executor | None
) -> list[Value]:
    """``function`` on each item, in order. Each item must carry its own seed.

    A task that fails on a worker runs again here. If the worker was lost, the answer is
    unchanged; if the task is at fault, it raises here as it would without an executor.
    """
    items = list(items)
    if executor is None:
        return [function(item) for item in items]
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    futures = [_submit(executor, function, item) for item in items]
    values = []
    try:
        for item, future in zip(items, futures, strict=True):
            try:
                values.append(future.result())
            except Exception as error:
                values.append(function(item))
                warnings.warn(f"a worker failed ({error!r}), so its task ran here", stacklevel=2)
    finally:
        for future in futures:
            future.cancel()
    return values


def _submit(executor: Executor, function: Callable[[Item], Value], item: Item) -> Future[Value]:
    try:
        return executor.submit(function, item)
    except RuntimeError as error:  # a pool that has lost a worker takes no more tasks
        failed: Future[Value] = Future()
        failed.set_exception(error)
        return failed
