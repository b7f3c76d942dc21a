"""The executors behind ``--workers`` and ``--scheduler``."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

_CONNECT_SECONDS = 10


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise ImportError(
                "--scheduler needs the extra 'cluster': pip install 'dask[distributed]'"
            ) from None
        with Client(scheduler, timeout=_CONNECT_SECONDS) as client:
            yield client.get_executor(pure=False)
    elif workers is None:
        yield None
    elif workers < 1:
        raise ValueError(f"--workers must be at least 1, not {workers}")
    else:  # a fork would inherit Aer's threads half alive; Ctrl-C is this process's to handle
        context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
        with ProcessPoolExecutor(workers, context, signal.signal, deaf) as pool:
            yield pool
