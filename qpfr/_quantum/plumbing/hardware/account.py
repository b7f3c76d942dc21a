"""An IBM account, whose devices, jobs and allowance are divided among its instances.

The client has one active instance, which its look-ups change. They run here on a shallow copy of
the service, so that the caller's own object stays as it was.
"""

import copy
from typing import Any

from qpfr._quantum.plumbing.hardware.client import client, http_status

_NO_ACCESS = (401, 403, 404)


def job_mode(backend: Any) -> Any:
    """A mode that sends single jobs to the instance of ``backend``.

    Given the bare backend, the client looks it up again by name and takes the first instance that
    has it. A session that was never created passes on the object, and no session's id.
    """
    return client().Session(backend, create_new=False)


def find_job(service: Any, job_id: str | None, tag: str) -> Any:
    """The job with this id or tag in any of the account's instances, or ``None``."""
    service = copy.copy(service)
    if job_id is not None:
        try:
            return service.job(job_id)
        except client("exceptions").RuntimeJobNotFound:
            pass  # the client tries only the instances that it has already used
    for instance in service.instances():
        try:
            if tagged := service.jobs(job_tags=[tag], instance=instance["crn"]):
                return tagged[0]
        except Exception as error:
            # An instance that is closed to this account took no job from it.
            if http_status(error) not in _NO_ACCESS or instance["crn"] in _in_use(service):
                raise
    return None


def seconds_left(backend: Any) -> float | None:
    """The device time left to the instance of ``backend``, if it has a limit."""
    service = copy.copy(backend.service)
    service._active_api_client = backend._api_client
    usage = service.usage()
    if usage.get("usage_limit_reached"):  # which may be the limit of the whole account
        return 0.0
    left = usage.get("usage_remaining_seconds")
    return None if left is None else float(left)


def _in_use(service: Any) -> set[str]:
    """The instances that have listed their devices, and so may have taken a job."""
    return set(service._backends_info_per_instance)
