"""Refusing a ``backend=`` and a ``sampler=`` that would send jobs to different places."""

from typing import Any

from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator

from qpfr._quantum.hardware.client import is_model, is_session, sampler_within, service_of
from qpfr._quantum.hardware.internals import instance_of


def require_agreement(backend: Any, sampler: Any) -> None:
    """Raise unless the sampler runs its jobs on ``backend``, as far as it can be told."""
    if backend is None or sampler is None:
        return
    ibm = sampler_within(sampler)
    if is_session(backend):
        if ibm is None or not _same_session(ibm.mode, backend):
            kind = type(backend).__name__
            raise ValueError(
                f"the sampler would not run its jobs in the {kind} given as backend: make it with "
                f"qiskit_ibm_runtime.Sampler(mode={kind.lower()}), or give a device as backend"
            )
        return
    if isinstance(sampler, BackendSamplerV2):
        own = sampler.backend
    elif ibm is not None and (ibm is sampler or service_of(ibm.backend())):
        own = ibm.backend()
    else:  # it names no device, and gets the circuits that were compiled for the backend
        return
    if not _agrees(backend, own):
        name = backend if isinstance(backend, str) else backend.name
        other = "another " if name == own.name else ""
        detail = ", of another instance, calibration, layout or noise" if other else ""
        raise ValueError(
            f"backend is {name!r}, but the sampler runs its jobs on {other}{own.name!r}{detail}: "
            "leave out backend, or make the sampler for that backend"
        )


def _same_session(one: Any, other: Any) -> bool:
    return one is other or (is_session(one) and other.session_id == one.session_id is not None)


def _agrees(backend: Any, own: Any) -> bool:
    name = backend if isinstance(backend, str) else backend.name
    if isinstance(own, AerSimulator):
        model = name.startswith("fake_") if isinstance(backend, str) else is_model(backend)
        if backend == "aer" or (model and own.name.endswith(f"from({name})")):
            return True
    if isinstance(backend, str):
        return name == own.name
    return backend is own or _identity(backend) == _identity(own)


def _identity(backend: Any) -> tuple[Any, ...]:
    """What two objects for one device have in common. The name alone is not enough."""
    if service_of(backend):
        return backend.name, instance_of(backend), backend.calibration_id
    noise = getattr(backend.options, "noise_model", None)
    target = backend.target
    return type(backend), backend.name, noise, target.num_qubits, set(target.qargs or ())
