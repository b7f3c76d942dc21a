"""When a device runs each step of a compiled circuit, and how long a shot takes."""

from collections import defaultdict
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

_WAIT = 1e-12  # seconds; anything shorter is rounding
JOB_SECONDS = 2  # that IBM bills for loading a job, by its own estimate


class Timed(NamedTuple):
    """A step on physical ``qubits``, each of which has idled for its entry of ``waits``.

    It starts ``lead`` seconds before the circuit's end. ``angle`` and ``bit`` are 0 if it has none.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float
    bit: int
    lead: float
    waits: tuple[float, ...] = ()


def schedule(circuit: QuantumCircuit, target: Target) -> list[Timed]:
    """Each step as late as possible. A qubit does not idle before its first step, being |0⟩."""
    index = {bit: i for bits in (circuit.qubits, circuit.clbits) for i, bit in enumerate(bits)}
    leads, backwards = defaultdict[int, float](float), list[tuple[Timed, float]]()
    for step in reversed(circuit.data):
        qubits = tuple(index[qubit] for qubit in step.qubits)
        properties = target[step.name].get(qubits) if step.name in target else None
        end = max(leads[qubit] for qubit in qubits)
        lead = end + (getattr(properties, "duration", None) or 0.0)
        leads.update(dict.fromkeys(qubits, lead))
        if step.name != "barrier":
            angle = float(step.params[0]) if step.params else 0.0
            bit = index[step.clbits[0]] if step.clbits else 0
            backwards.append((Timed(step.name, qubits, angle, bit, lead), end))
    steps, ends = [], dict[int, float]()
    for timed, end in reversed(backwards):
        waits = (ends.get(qubit, timed.lead) - timed.lead for qubit in timed.qubits)
        steps.append(timed._replace(waits=tuple(wait * (wait > _WAIT) for wait in waits)))
        ends.update(dict.fromkeys(timed.qubits, end))
    return steps


def duration(circuit: QuantumCircuit, target: Target) -> float:
    """In seconds, from the first gate to the end of the last readout."""
    return max((step.lead for step in schedule(circuit, target)), default=0.0)
