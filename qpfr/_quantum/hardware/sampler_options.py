"""Refusing the options of IBM's sampler that cannot work, before anything is sent."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from qiskit import QuantumCircuit

from qpfr._quantum.hardware.client import service_of
from qpfr._quantum.hardware.internals import job_builder, twirl_divider

_LEAST_DECIMALS = 2  # of a quarter turn; with fewer, one rounded gate can cost 0.001 of fidelity


def twirls(options: Any) -> bool:
    twirling = getattr(options, "twirling", None)
    return twirling is not None and bool(twirling.enable_gates or twirling.enable_measure)


def require_usable(options: Any, backend: Any) -> None:
    """Raise if the options would fail on ``backend``, or give shots of another state."""
    if faults := list(_faults(options, backend)):
        raise ValueError(f"the sampler's options cannot work: {'; '.join(faults)}")
    if twirls(options):
        twirl_divider()


def _faults(options: Any, backend: Any) -> Iterator[str]:
    execution = options.execution
    if execution.meas_type != "classified":
        yield f"execution.meas_type must be 'classified', as {execution.meas_type!r} gives no bits"
    if not execution.init_qubits:
        yield "execution.init_qubits must be True, as each shot must start with all qubits at 0"
    if (delay := execution.rep_delay) is not None and hasattr(backend, "configuration"):
        configuration = backend.configuration()
        low, high = getattr(configuration, "rep_delay_range", None) or (0, float("inf"))
        if not getattr(configuration, "dynamic_reprate_enabled", True):
            yield f"execution.rep_delay cannot be set on {backend.name}"
        elif not low <= delay <= high:
            yield f"execution.rep_delay must be from {low:g} to {high:g} s on {backend.name}"
    rounds = twirls(options) and not service_of(backend)
    if rounds and options.simulator.angle_decimals < _LEAST_DECIMALS:
        yield f"simulator.angle_decimals below {_LEAST_DECIMALS} would change the twirled gates"


def rehearse(options: Any, backend: Any, circuits: Callable[[], Iterable[QuantumCircuit]]) -> None:
    """Have the client twirl and decouple a circuit of each kind, which it may be unable to."""
    rewrites = twirls(options) or options.dynamical_decoupling.enable
    if not rewrites or (build := job_builder()) is None:
        return
    pubs = [(circuit, None, 1) for circuit in circuits()]
    try:
        build(pubs, options, backend=backend)
    except TypeError:  # it takes other arguments now, so the first job must be the test
        return
    except Exception as error:
        raise ValueError(
            f"the sampler's options cannot work: IBM's client cannot twirl or decouple these "
            f"circuits on {backend.name} ({type(error).__name__}: {error})"
        ) from None
