"""From ``backend=`` and ``sampler=`` to something that takes jobs."""

import copy
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qpfr._inputs.limits import TooLarge
from qpfr._quantum.hardware.account import (
    job_mode,
    load_calibration,
    open_device,
    usage_left,
)
from qpfr._quantum.hardware.client import BackendError as BackendError
from qpfr._quantum.hardware.client import (
    client,
    explain,
    is_ibm,
    is_model,
    is_sampler,
    is_session,
    sampler_within,
    service_of,
)
from qpfr._quantum.hardware.compiling import has_layout
from qpfr._quantum.hardware.conflicts import require_agreement
from qpfr._quantum.hardware.exact_noise import ExactNoise
from qpfr._quantum.hardware.internals import twirl_divider
from qpfr._quantum.hardware.known import has_noise_model, is_local, is_simulator, truncates
from qpfr._quantum.hardware.noise import EXACT_NOISE, active_qubits
from qpfr._quantum.hardware.pauli_noise import run_with_pauli_noise
from qpfr._quantum.hardware.sampler_options import require_usable, twirls
from qpfr._quantum.hardware.seeding import (
    Pub,
    Simulation,
    on_client,
    on_model,
    on_sampler,
    one_by_one,
)
from qpfr._quantum.hardware.timing import duration
from qpfr._run.arguments import distinct_qubits


@dataclass(frozen=True)
class Device:
    """Where jobs go.

    Attributes:
        backend: What circuits are compiled for; ``None`` is Aer.
        sampler: The caller's own sampler, if IBM's client is not to be used.
        mode: The backend, batch or session for IBM's client.
        options: The caller's options for IBM's client.
        service: Where earlier jobs can be fetched, which only a real device has.
        pauli_noise: Whether a model's noise is approximated, since Aer would be too slow.
        unknown: Whether its jobs go to something that is neither IBM's nor a known simulator.
        physical_qubits: Those that the caller confines a run to, in increasing order.
    """

    backend: BackendV2 | None
    sampler: Any = None
    mode: Any = None
    options: Any = None
    service: Any = None
    pauli_noise: bool = False
    unknown: bool = False
    physical_qubits: tuple[int, ...] | None = None
    _errors: dict[Any, Any] = field(default_factory=dict)

    @property
    def real(self) -> bool:
        return self.service is not None

    @property
    def paid(self) -> bool:
        """Whether its shots may cost money."""
        return self.real or self.unknown

    @property
    def is_model(self) -> bool:
        """Whether it is one of IBM's device models, which Aer simulates."""
        return is_model(self.backend)

    @property
    def noisy(self) -> bool:
        """Whether shots are dear: anything but a noiseless simulator."""
        layers = self.ibm_options and self.ibm_options.simulator.layer_noise_model
        if self.unknown or layers or has_noise_model(self.sampler) or self.truncates:
            return True
        if isinstance(self.backend, AerSimulator):
            return self.backend.options.noise_model is not None
        return self.backend is not None

    @property
    def runs_noise(self) -> bool:
        """Whether it takes a circuit with noise in it, as Aer does and no chip can."""
        if self.backend is None:
            return type(self.sampler) is not StatevectorSampler
        return isinstance(self.backend, AerSimulator) and not self.has_layout and not self.mode

    @property
    def truncates(self) -> bool:
        return truncates(self.backend) or truncates(self.sampler)

    @property
    def has_layout(self) -> bool:
        return self.backend is not None and has_layout(self.backend.target)

    @property
    def name(self) -> str:
        return type(self.sampler).__name__ if self.backend is None else self.backend.name

    @property
    def qubits(self) -> float:
        """The width of the widest circuit that it takes."""
        return (
            len(self.physical_qubits or ()) or getattr(self.backend, "num_qubits", None) or math.inf
        )

    @property
    def ibm_options(self) -> Any:
        """Those of the sampler of IBM's that runs the circuits, if the caller set any."""
        return self.options or getattr(sampler_within(self.sampler), "options", None)

    @property
    def rep_delay(self) -> float | None:
        """The seconds between shots: the sampler's option, or else the backend's default."""
        execution = getattr(self.ibm_options, "execution", None)
        if (delay := getattr(execution, "rep_delay", None)) is None:
            configuration = getattr(self.backend, "configuration", None)
            delay = configuration and getattr(configuration(), "default_rep_delay", None)
        return None if delay is None else float(delay)

    @property
    def time_limit(self) -> float:
        """The seconds after which the sampler's options have the service cancel a job."""
        if not (self.real and (options := self.ibm_options)):
            return math.inf
        older = getattr(options.environment, "max_execution_time", None)
        return options.max_execution_time or older or math.inf

    def allowance(self) -> tuple[float | None, float | None]:
        """The device seconds and the resource units left to the instance that would run the jobs.

        Each is ``None`` if the device is not real, or it is unlimited or cannot be learned.
        """
        with suppress(Exception):  # it is only advice, which must not stop a run
            if self.real:
                return usage_left(self.backend)
        return None, None

    def shot_seconds(self, circuit: QuantumCircuit) -> float:
        """What one shot takes, with the delay before the next. It is 0 if that is not known."""
        each = duration(circuit, self.backend.target) if self.backend else 0
        return each and each + (self.rep_delay or 0)

    def shots_run(self, asked: int) -> int:
        """The shots that a circuit really gets. Twirling runs equal shots of each random twirl."""
        if not twirls(self.ibm_options):
            return asked
        divide, twirling = twirl_divider(), self.ibm_options.twirling
        return math.prod(
            divide(asked, twirling.num_randomizations, twirling.shots_per_randomization)
        )

    def require_pair(self, qubits: int, what: str) -> None:
        """Refuse a state of which two copies do not fit."""
        if 2 * qubits > self.qubits:
            raise TooLarge(
                f"two copies of {what} would need {2 * qubits} qubits, and "
                f"{'physical_qubits' if self.physical_qubits else self.name} has {self.qubits}"
            )

    def submit(self, pubs: list[Pub], seeds: Sequence[int], tag: str) -> Any:
        """Send one job. A simulation gives each circuit its seed."""
        if simulate := self._simulation([circuit for circuit, *_ in pubs]):
            return one_by_one(simulate, pubs, seeds)
        if self.sampler is not None:
            return self.sampler.run(pubs)
        if self.mode is None:
            return BackendSamplerV2(backend=self.backend).run(pubs)
        sampler = client().Sampler(mode=self.mode, options=copy.deepcopy(self.options))
        if service_of(self.mode) and sampler.mode is None:  # not inside a batch's ``with`` block
            sampler = client().Sampler(mode=job_mode(self.mode), options=sampler.options)
        environment = sampler.options.environment
        environment.job_tags = [*(environment.job_tags or []), tag]
        return sampler.run(pubs)

    def _simulation(self, circuits: list[QuantumCircuit]) -> Simulation | None:
        """What runs these circuits on this machine, if they do not leave it."""
        backend = self.backend
        if self.pauli_noise and backend is not None:
            return partial(run_with_pauli_noise, backend.target)
        if self.sampler is not None or self.mode is None:
            sampler = BackendSamplerV2(backend=backend) if self.sampler is None else self.sampler
            return on_sampler(sampler) if is_local(sampler) else None
        if self.real:
            return None
        narrow = all(len(active_qubits(circuit)) <= EXACT_NOISE for circuit in circuits)
        if self.is_model and self.options is None and narrow:
            return ExactNoise(backend, circuits, self._errors)
        return (
            on_model(backend, circuits, self.options)
            if self.is_model
            else on_client(self.mode, self.options)
        )

    def validate(self, circuits: list[QuantumCircuit]) -> None:
        """Check that the circuits are in the device's instruction set, as the client does not."""
        if self.backend is not None and (self.mode is not None or self.real):
            client().utils.validate_isa_circuits(circuits, self.backend.target)

    def explain(self, error: BaseException) -> str:
        """An error's text, without any credential."""
        return explain(error, self.service)


def find_device(backend: Any, sampler: Any) -> Device | None:
    """The device for these arguments, or ``None`` for the built-in simulation on Aer."""
    if (device := _device(backend, sampler)) is None:
        return None
    if service_of(device.backend):
        load_calibration(device.backend)
    if ibm := sampler_within(sampler):
        require_usable(ibm.options, ibm.backend())
    if device.sampler is not None:
        known = is_local(device.sampler)
    else:  # IBM's client simulates any backend but its own
        known = device.mode is not None or is_simulator(device.backend)
    vouched = backend == "aer" or isinstance(backend, AerSimulator)
    return replace(device, unknown=not (device.real or known or vouched))


def confined(device: Device | None, qubits: Any) -> Device | None:
    """The device, held to the caller's ``physical_qubits`` if there are any."""
    if qubits is None:
        return device
    if device is None or not device.has_layout:
        raise ValueError("physical_qubits needs a device or a device model as backend")
    listed = distinct_qubits(qubits, "physical_qubits", device.qubits, device.name)
    return replace(device, physical_qubits=tuple(sorted(listed)))


def _device(backend: Any, sampler: Any) -> Device | None:
    if sampler is not None and not callable(getattr(sampler, "run", None)):
        raise TypeError(f"sampler must be a SamplerV2, not {type(sampler).__name__}")
    if is_ibm(sampler, "base_primitive", "BasePrimitiveV2"):
        raise TypeError("this is IBM's deprecated sampler: pass qiskit_ibm_runtime.Sampler instead")
    if not (backend is None or isinstance(backend, str | BackendV2) or is_session(backend)):
        raise TypeError(f"backend must be a name, a BackendV2, a Batch or a Session: {backend!r}")
    require_agreement(backend, sampler)
    if is_sampler(sampler):  # it knows its own device
        target = sampler.backend()
        return Device(target, None, sampler.mode or target, sampler.options, service_of(target))
    if backend is None and isinstance(sampler, BackendSamplerV2):
        backend = sampler.backend
    if backend is None and (ibm := sampler_within(sampler)) and service_of(ibm.backend()):
        backend = ibm.backend()
    if backend is None or backend == "aer":
        return None if sampler is None else Device(None, sampler)
    if isinstance(backend, str):
        return _named(backend, sampler)
    if is_session(backend):
        target = client().Sampler(mode=backend).backend()  # the session itself tells only the name
        return Device(target, sampler, backend, service=service_of(target))
    ours = service_of(backend) or is_model(backend)
    return Device(backend, sampler, backend if ours else None, service=service_of(backend))


def _named(name: str, sampler: Any) -> Device:
    if name.startswith("fake_"):
        backend = _fake(name)
        return Device(backend, sampler, backend)
    if not name.startswith("ibm"):
        raise ValueError(
            f"unknown backend {name!r}: give 'aer', a device model such as 'fake_fez', "
            "or a device such as 'ibm_fez'"
        )
    service, backend = open_device(name)
    return Device(backend, sampler, backend, service=service)


@cache
def _fake(name: str) -> BackendV2:
    provider = client("fake_provider")
    models = {getattr(value, "backend_name", None): value for value in vars(provider).values()}
    if name not in models:
        known = ", ".join(sorted(key for key in models if isinstance(key, str)))
        raise ValueError(f"unknown device model {name!r}; there are {known}")
    return models[name]()
