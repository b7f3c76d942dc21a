"""An IBM account, whose devices, jobs and allowance are divided among its instances.

The client has one active instance, which its look-ups change. They run here on a shallow copy of
the service, so that the caller's own object stays as it was.
"""

import copy
import warnings
from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qpfr._quantum.hardware.client import (
    BackendError,
    client,
    explain,
    http_status,
    is_throttled,
    is_transport,
)
from qpfr._quantum.hardware.internals import (
    forget_listing,
    instance_clients,
    may_have_used,
    service_in_instance,
)
from qpfr._quantum.hardware.waiting import patiently

_NO_ACCESS = (401, 403, 404)
_SAVE = "qiskit_ibm_runtime.QiskitRuntimeService.save_account"


def open_device(name: str) -> tuple[Any, Any]:
    """The saved account's service, and its device of this name."""
    connect = client().QiskitRuntimeService
    try:
        service = patiently(connect, _warn)
    except Exception as error:
        raise BackendError(_account_fault(error)) from None
    try:
        return service, patiently(lambda: _look_up(service, name), _warn)
    except BackendError:
        raise
    except Exception as error:
        reason = explain(error, service)
        raise BackendError(f"your account cannot reach the device {name!r} ({reason})") from None


def load_calibration(backend: Any) -> None:
    """Fetch now what the client would fetch on first use, where no refusal could be waited out."""
    try:
        patiently(backend.properties, _warn)
    except Exception as error:
        raise BackendError(
            f"could not fetch the calibration of {backend.name} "
            f"({explain(error, backend.service)}): nothing was submitted, so try again"
        ) from None


def _warn(_: str) -> None:
    """There is no progress line yet. The text is fixed, so that Python shows it once."""
    warnings.warn("IBM limits the rate of requests: waiting to try again", stacklevel=1)


def _account_fault(error: Exception) -> str:
    """The cause and the remedy. The client's own text may quote the account, so it is left out."""
    kind, status = type(error).__name__, http_status(error)
    if is_throttled(error):
        return f"could not open the IBM Quantum account ({explain(error, None)})"
    if kind == "AccountNotFoundError":
        return f"no IBM Quantum account is saved: save one once with {_SAVE}(...)"
    if kind == "IBMInputValueError":
        return (
            "the IBM Quantum account has no instance of the saved name or CRN, region, plan or "
            f"tags: copy it from IBM's list of your instances into {_SAVE}(..., instance=..., "
            "overwrite=True), or into QISKIT_IBM_INSTANCE if you set that"
        )
    if status in (400, 401, 403):
        return (
            f"IBM refused the account's API key: save a valid one with {_SAVE}(..., "
            "overwrite=True), or put it in QISKIT_IBM_TOKEN if you set that"
        )
    if status is not None:
        return f"IBM's service answered HTTP {status} when the account was opened: try again later"
    if is_transport(error):
        return "could not reach IBM's service: check the network, and any proxy"
    return f"the saved IBM Quantum account is unusable ({kind}): save it again with {_SAVE}(...)"


def _look_up(service: Any, name: str) -> Any:
    try:
        return service.backend(name)
    except QiskitBackendNotFoundError:
        if (apis := instance_clients(service)) is None:
            raise
    # The client says so whatever went wrong. Asked directly, the service gives the reason.
    names: set[str] = set()
    for api in apis:
        listed = {device["name"] for device in api.list_backends()}
        if name in listed:
            api.backend_configuration(name)
        names |= listed
    if name not in names:
        known = ", ".join(sorted(names)) or "none"
        raise BackendError(f"your account cannot reach the device {name!r}: it has {known}")
    forget_listing(service)
    return service.backend(name)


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
            if http_status(error) not in _NO_ACCESS or may_have_used(service, instance["crn"]):
                raise
    return None


def usage_left(backend: Any) -> tuple[float | None, float | None]:
    """The seconds and the resource units left to the instance of ``backend``, where it is known to
    have a limit in them. The service gives no rate between the two, except that none is none."""
    service = service_in_instance(backend)
    usage = {} if service is None else service.usage()
    left = (usage.get(f"usage_remaining_{unit}") for unit in ("seconds", "ru"))
    seconds, units = (None if value is None else float(value) for value in left)
    spent = usage.get("usage_limit_reached")  # which may be the limit of the whole account
    return 0.0 if spent or (units is not None and units <= 0) else seconds, units
