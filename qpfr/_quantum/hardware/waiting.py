"""Waiting on IBM's service: for a job's turn, and for its limit on requests."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from qpfr._quantum.hardware.client import http_reply, is_throttled

Value = TypeVar("Value")
Report = Callable[[str], None]

_PAUSE = 15  # seconds: of five submissions a minute, one falls due every 12
_PATIENCE = 900  # seconds; a refusal that outlasts this is not the limit on a minute's requests
# Seconds between looks at a job. A session is charged while it idles, so they begin at the
# client's shortest; a queue takes hours, so they slow to the pace of the progress line.
_FIRST_LOOK, _LAST_LOOK = 0.1, 2.0


def patiently(request: Callable[[], Value], report: Report) -> Value:
    """Make a request that is safe to repeat, for as long as the service says "too many"."""
    waited = 0
    while True:
        try:
            return request()
        except Exception as error:
            pause = _pause_asked(error)
            if not is_throttled(error) or waited + pause > _PATIENCE:
                raise
        for left in range(pause, 0, -1):
            report(f"IBM limits the rate of requests: trying again in {left} s")
            time.sleep(1)
        waited += pause


def _pause_asked(error: Exception) -> int:
    asked = getattr(http_reply(error), "headers", {}).get("Retry-After", "")
    return max(1, int(asked)) if asked.isdecimal() else _PAUSE


def await_end(handle: Any, report: Report) -> str:
    """Report the status of one of IBM's jobs until it has ended, and return the last."""
    pause = _FIRST_LOOK
    while (status := _status(handle, report)) not in handle.JOB_FINAL_STATES:
        report(f"job {handle.job_id()} is {status.lower()}")
        time.sleep(pause)
        pause = min(_LAST_LOOK, 1.2 * pause)  # so the end is seen at most a fifth late
    return status


def _status(handle: Any, report: Report) -> str:
    try:
        return patiently(handle.status, report)
    except Exception as error:
        if is_throttled(error):
            raise
    # A connection may drop once. And on learning that a job failed, the client raises if it
    # cannot fetch the details too, but it keeps the status.
    return patiently(handle.status, report)
