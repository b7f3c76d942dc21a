"""Independent tasks on a caller's executor."""

import math
import os
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakSet

Item = TypeVar("Item")
Value = TypeVar("Value")

_LOOK_SECONDS = 1.0  # between counts of a cluster's workers, each a request to its scheduler
_GRACE_SECONDS = 60.0  # enough for a worker to restart, or for a cluster to scale up from none

_deserted: WeakSet[Any] = WeakSet()  # the clients of clusters that have had their grace


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], executor: Executor | None
) -> list[Value]:
    """``function`` on each item, in order. Each item must carry its own seed."""
    if executor is None:
        return [function(item) for item in items]
    return list(each_result(function, list(items), executor))


def each_result(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    executor: Executor | None,
    threads: float = math.inf,
) -> Generator[Value, None, None]:
    """As :func:`ordered_map`, one value at a time.

    Without an executor, it uses a thread on each core, unless memory allows fewer ``threads``.
    A task that fails on a worker runs again here. If the worker was lost, the answer is
    unchanged; if the task is at fault, it raises here as it would without an executor.
    So do the tasks of a Dask cluster that stays without workers, until it has one again.
    """
    if executor is None:
        with ThreadPoolExecutor(int(min(threads, os.cpu_count() or 1))) as pool:
            yield from _as_memory_allows(function, items, pool)
        return
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    executor = _as_executor(executor)
    if _is_dask(executor) and _client_of(executor) in _deserted:
        if not _has_workers(executor):
            yield from map(function, items)
            return
        _deserted.discard(_client_of(executor))
    futures = [_submit(executor, function, item) for item in items]
    try:
        for item, future in zip(items, futures, strict=True):
            if _is_dask(executor) and not _finishes(future, executor):
                future.cancel()
                yield function(item)
                continue
            try:
                value = future.result()
            except Exception as error:
                value = function(item)
                warnings.warn(f"a worker failed ({error!r}), so its task ran here", stacklevel=2)
            yield value
    finally:
        for future in futures:
            future.cancel()


def _as_memory_allows(
    function: Callable[[Item], Value], items: Sequence[Item], pool: Executor
) -> Iterator[Value]:
    """A task that finds no memory beside the others runs again, once they have ended."""

    def attempt(item: Item) -> tuple[Value, ...]:
        with suppress(MemoryError):
            return (function(item),)
        return ()

    futures = [pool.submit(attempt, item) for item in items]
    try:
        for item, future in zip(items, futures, strict=True):
            if not (values := future.result()):
                wait(futures)
            yield values[0] if values else function(item)
    finally:
        for future in futures:
            future.cancel()


def _submit(executor: Executor, function: Callable[[Item], Value], item: Item) -> Future[Value]:
    try:
        return executor.submit(function, item)
    except Exception as error:  # a worker or a scheduler is lost, or the task cannot be pickled
        failed: Future[Value] = Future()
        failed.set_exception(error)
        return failed


def _finishes(future: Future[Value], cluster: Executor) -> bool:
    """Wait for a task, unless no one is left to run it. Dask itself would wait for ever."""
    empty = 0.0  # seconds for which the cluster has had no worker
    while not future.done() and _client_of(cluster) not in _deserted:
        if wait([future], _LOOK_SECONDS).done or _has_workers(cluster):
            empty = 0.0
            continue
        if not empty:
            waiting = f"the Dask cluster has no workers: waiting {_GRACE_SECONDS:g} s for one"
            warnings.warn(f"{waiting}. Start some with 'dask worker ADDRESS'", stacklevel=3)
        empty += _LOOK_SECONDS
        if empty > _GRACE_SECONDS:
            _deserted.add(_client_of(cluster))
            warnings.warn("no Dask worker came, so tasks run here until one does", stacklevel=3)
    return future.done()


def _as_executor(given: Any) -> Executor:
    """A bare Dask ``Client`` has ``submit`` too, but futures of another kind."""
    loaded = sys.modules.get("distributed")
    return given.get_executor(pure=False) if loaded and isinstance(given, loaded.Client) else given


def _client_of(cluster: Any) -> Any:
    return cluster._client


def _is_dask(executor: Executor) -> bool:
    """Without loading Dask, which is optional."""
    loaded = sys.modules.get("distributed.cfexecutor")
    return loaded is not None and isinstance(executor, loaded.ClientExecutor)


def _has_workers(cluster: Any) -> bool:
    try:
        return cluster._client.status == "running" and bool(cluster._client.nthreads())
    except Exception:  # the scheduler is gone too, which each version of Dask says in its own way
        return False
