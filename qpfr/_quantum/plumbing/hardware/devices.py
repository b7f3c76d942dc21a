"""From ``backend=`` and ``sampler=`` to something that takes jobs."""

import copy
import importlib
import math
import re
import sys
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qpfr._inputs.limits import TooLarge
from qpfr._quantum.plumbing.hardware.noise import noise_on


class BackendError(RuntimeError):
    """A backend could not be reached, or a job gave no shots."""


@dataclass(frozen=True)
class Device:
    """Where jobs go.

    Attributes:
        backend: What circuits are compiled for; ``None`` is ideal Aer.
        sampler: The caller's own sampler, if IBM's client is not to be used.
        mode: The backend, batch or session for IBM's client.
        options: The caller's options for IBM's client.
        service: Where earlier jobs can be fetched, which only a real device has.
    """

    backend: BackendV2 | None
    sampler: Any = None
    mode: Any = None
    options: Any = None
    service: Any = None

    @property
    def real(self) -> bool:
        return self.service is not None

    @property
    def is_model(self) -> bool:
        """Whether it is one of IBM's device models, which Aer simulates."""
        return _is_model(self.backend)

    @property
    def noisy(self) -> bool:
        """Whether shots are dear: anything but a noiseless simulator."""
        if isinstance(self.backend, AerSimulator):
            return self.backend.options.noise_model is not None
        return self.backend is not None

    @property
    def name(self) -> str:
        return type(self.sampler).__name__ if self.backend is None else self.backend.name

    @property
    def qubits(self) -> float:
        """The width of the widest circuit that it takes."""
        return getattr(self.backend, "num_qubits", None) or math.inf

    def require_pair(self, qubits: int, what: str) -> None:
        """Refuse a state of which two copies do not fit."""
        if 2 * qubits > self.qubits:
            raise TooLarge(
                f"two copies of {what} would need {2 * qubits} qubits, and {self.name} has "
                f"{self.qubits}"
            )

    def submit(self, pubs: list[tuple[QuantumCircuit, None, int]], seed: int, tag: str) -> Any:
        """Send one job."""
        if self.sampler is not None:
            return self.sampler.run(pubs)
        seed = seed % (1 << 30) + 1
        if self.mode is None:
            return BackendSamplerV2(backend=self.backend, options={"seed_simulator": seed}).run(
                pubs
            )
        mode = self.mode
        if _is_model(mode):
            mode = noise_on(mode, [circuit for circuit, *_ in pubs])
        sampler = _client().Sampler(mode=mode, options=copy.deepcopy(self.options))
        environment = sampler.options.environment
        environment.job_tags = [*(environment.job_tags or []), tag]
        if not self.real:
            sampler.options.simulator.seed_simulator = seed
        return sampler.run(pubs)

    def validate(self, circuits: list[QuantumCircuit]) -> None:
        """Check that the circuits are in the device's instruction set, as the client does not."""
        if self.backend is not None and (self.mode is not None or self.real):
            _client().utils.validate_isa_circuits(circuits, self.backend.target)

    def explain(self, error: BaseException) -> str:
        """An error's text, without any credential."""
        text = f"{type(error).__name__}: {error}"
        account: dict[str, str] = getattr(self.service, "active_account", dict)() or {}
        if token := account.get("token"):
            text = text.replace(token, "***")
        return re.sub(r"(?i)(bearer\s+|(?:token|api_?key)['\"]?\s*[=:]\s*)\S+", r"\1***", text)


def find_device(backend: Any, sampler: Any) -> Device | None:
    """The device for these arguments, or ``None`` for the built-in simulation on Aer."""
    if sampler is not None and not callable(getattr(sampler, "run", None)):
        raise TypeError(f"sampler must be a SamplerV2, not {type(sampler).__name__}")
    if _is_ibm(sampler, "executor_sampler", "SamplerV2"):  # it knows its own device
        target = sampler.backend()
        return Device(target, None, sampler.mode or target, sampler.options, _service(target))
    if _is_ibm(sampler, "base_primitive", "BasePrimitiveV2"):
        raise TypeError("this is IBM's deprecated sampler: pass qiskit_ibm_runtime.Sampler instead")
    if backend is None and isinstance(sampler, BackendSamplerV2):
        backend = sampler.backend
    if backend is None or backend == "aer":
        return None if sampler is None else Device(None, sampler)
    if isinstance(backend, str):
        return _named(backend, sampler)
    if _is_ibm(backend, "session", "Session"):  # a batch is a session too
        return Device(backend._backend, sampler, backend, service=_service(backend._backend))
    if not isinstance(backend, BackendV2):
        raise TypeError(f"backend must be a name, a BackendV2, a Batch or a Session: {backend!r}")
    ours = _service(backend) or _is_model(backend)
    return Device(backend, sampler, backend if ours else None, service=_service(backend))


def _named(name: str, sampler: Any) -> Device:
    if name.startswith("fake_"):
        backend = _fake(name)
        return Device(backend, sampler, backend)
    if not name.startswith("ibm"):
        raise ValueError(
            f"unknown backend {name!r}: give 'aer', a device model such as 'fake_fez', "
            "or a device such as 'ibm_fez'"
        )
    client = _client()
    try:
        service = client.QiskitRuntimeService()
    except Exception as error:  # its text may quote the account
        raise BackendError(
            f"no usable IBM Quantum account ({type(error).__name__}): check the network, and save "
            "an account once with qiskit_ibm_runtime.QiskitRuntimeService.save_account(...)"
        ) from None
    try:
        backend = service.backend(name)
    except Exception as error:
        reason = Device(None, service=service).explain(error)
        raise BackendError(f"your account cannot reach the device {name!r} ({reason})") from None
    return Device(backend, sampler, backend, service=service)


@cache
def _fake(name: str) -> BackendV2:
    _client()
    provider = importlib.import_module("qiskit_ibm_runtime.fake_provider")
    models = {getattr(value, "backend_name", None): value for value in vars(provider).values()}
    if name not in models:
        known = ", ".join(sorted(key for key in models if isinstance(key, str)))
        raise ValueError(f"unknown device model {name!r}; there are {known}")
    return models[name]()


def _service(backend: Any) -> Any:
    return backend.service if _is_ibm(backend, "ibm_backend", "IBMBackend") else None


def _is_model(backend: Any) -> bool:
    return _is_ibm(backend, "fake_provider.fake_backend", "FakeBackendV2")


def _is_ibm(value: Any, module: str, name: str) -> bool:
    """``isinstance`` for a class of IBM's client, without loading the client."""
    loaded = sys.modules.get(f"qiskit_ibm_runtime.{module}")
    return loaded is not None and isinstance(value, getattr(loaded, name))


def _client() -> ModuleType:
    try:
        return importlib.import_module("qiskit_ibm_runtime")
    except ImportError:
        raise BackendError(
            "IBM devices and their models need the extra 'ibm': pip install qiskit-ibm-runtime"
        ) from None
