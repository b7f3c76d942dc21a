"""All that qpfr uses of IBM's client beyond its public interface, which any release may remove.

Each function says what it does then. None of them fails once a job has been sent.
"""

import copy
from collections.abc import Callable
from typing import Any

from qpfr._quantum.hardware.client import BackendError, client


def instance_of(backend: Any) -> Any:
    """The instance that runs a device's jobs, or else a value that no other object shares."""
    return getattr(backend, "_instance", id(backend))


def instance_clients(service: Any) -> list[Any] | None:
    """What makes the requests of each instance, if that can be told."""
    clients = getattr(service, "_get_api_clients", None)
    return clients and list(clients().values())


def forget_listing(service: Any) -> None:
    """The client keeps a failed listing of devices as an empty one. If not, this does no harm."""
    service._backend_instance_groups = []


def may_have_used(service: Any, instance: str) -> bool:
    """Whether an instance has listed its devices, and so may have taken a job. In doubt, it has."""
    return instance in getattr(service, "_backends_info_per_instance", [instance])


def service_in_instance(backend: Any) -> Any:
    """A copy of the service whose active instance is that of ``backend``, or else ``None``."""
    service = copy.copy(backend.service)
    if not (hasattr(service, "_active_api_client") and hasattr(backend, "_api_client")):
        return None
    service._active_api_client = backend._api_client
    return service


def twirl_divider() -> Callable[..., tuple[int, int]]:
    """What divides shots among twirls. Without it no budget could be kept, so the run stops."""
    if divide := _function("executor.calculate_twirling_shots", "calculate_twirling_shots"):
        return divide
    raise BackendError(
        "this qiskit-ibm-runtime does not tell how many shots twirling runs, so nothing was "
        "submitted: turn twirling off, upgrade qpfr, or install qiskit-ibm-runtime 0.52"
    )


def job_builder() -> Callable[..., Any] | None:
    """What applies a sampler's options to circuits without sending them, if that can be had."""
    return _function("executor_sampler.prepare", "prepare")


def _function(module: str, name: str) -> Callable[..., Any] | None:
    try:
        return getattr(client(module), name, None)
    except ImportError:
        return None
