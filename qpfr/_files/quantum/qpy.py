"""Qiskit's binary format, QPY."""

import io
import re
import struct

from qiskit import QuantumCircuit, qpy
from qiskit.transpiler import TranspileLayout

from qpfr._files.limits import MAX_BITS, MAX_GATES, within

_CIRCUIT_HEADER = struct.Struct("!HcHIIQIQ")  # its start is the same from version 2 on
# An instruction's header begins with the sizes of its name and its label, which follow it.
_LOADING = re.compile(rb"\x00\x10(?P<size>..).{21,32}StatePreparation", re.DOTALL)
_INVERSE = b"State Preparation Dg"


def is_qpy(data: bytes) -> bool:
    """Whether ``data`` is a QPY file."""
    return data.startswith(b"QISKIT") and data[6:7] < b" "


def read_qpy(data: bytes) -> QuantumCircuit:
    """The one circuit in the file."""
    try:
        _check_header(data)
        return _with_inverses(qpy.load(io.BytesIO(data))[0], data)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        raise ValueError(f"the QPY file cannot be read: {str(error)[:300]}") from None


def _with_inverses(circuit: QuantumCircuit, data: bytes) -> QuantumCircuit:
    """Qiskit loads an inverse ``StatePreparation`` as the forward gate. Only its label tells."""
    labels = [
        data[found.end() : found.end() + int.from_bytes(found["size"])]
        for found in _LOADING.finditer(data)
    ]
    if not (inverses := {label for label in labels if label.endswith(b" Dg")}):
        return circuit
    places = [i for i, step in enumerate(circuit.data) if step.name == "state_preparation"]
    if len(places) != len(labels) or inverses != {_INVERSE}:
        raise ValueError(
            "QPY loses the direction of an inverse StatePreparation that has its own label or lies "
            "inside another gate: decompose the circuit before you save it"
        )
    for place, label in zip(places, labels, strict=True):
        if label == _INVERSE:
            step = circuit.data[place]
            circuit.data[place] = step.replace(operation=step.operation.inverse())
    return circuit


def without_layout(
    circuit: QuantumCircuit, layout: TranspileLayout | None, notes: list[str]
) -> QuantumCircuit:
    """A transpiled circuit on the qubits that it had before, with any that routing used on top."""
    if layout is None:
        return circuit
    starts = layout.initial_index_layout(filter_ancillas=False)
    ends = layout.final_index_layout(filter_ancillas=False)
    own = len(layout.initial_index_layout(filter_ancillas=True))
    wires = [[circuit.find_bit(qubit).index for qubit in step.qubits] for step in circuit.data]
    used = {wire for step in wires for wire in step} | set(ends[:own])
    kept = [i for i, wire in enumerate(starts) if i < own or wire in used]
    place = {starts[i]: j for j, i in enumerate(kept)}
    result = QuantumCircuit(len(kept), global_phase=circuit.global_phase)
    for step, qubits in zip(circuit.data, wires, strict=True):
        result.append(step.operation, [place[wire] for wire in qubits], copy=False)
    at = [place[wire] for wire in ends[:own]]
    for i in range(own):
        if (there := at[i]) != i:
            result.swap(i, there)
            at = [there if j == i else j for j in at]
    notes.append(f"Undid the transpiler's layout, so qubits 0 to {own - 1} are the original ones.")
    if len(kept) > own:
        notes.append(f"Routing used {len(kept) - own} more, which follow them and end in |0⟩.")
    return result


def _check_header(data: bytes) -> None:
    """Refuse sizes that Qiskit would allocate before it finds them false."""
    version, circuits = struct.unpack_from("!B3xQ", data, 6)
    if circuits != 1:
        raise ValueError(f"it holds {circuits} circuits, not one")
    if not 2 <= version <= qpy.QPY_VERSION:
        raise ValueError(f"it has version {version}, and this Qiskit reads 2 to {qpy.QPY_VERSION}")
    start = 18 + (version >= 5) + (version >= 10)
    if version >= 16:
        (start,) = struct.unpack_from("!Q", data, start)
    *_, qubits, clbits, metadata, registers, gates = _CIRCUIT_HEADER.unpack_from(data, start)
    within(qubits, MAX_BITS, "qubits")
    within(clbits, MAX_BITS, "classical bits")
    within(gates, MAX_GATES, "gates")
    if max(metadata, registers, gates) > len(data):
        raise ValueError("it is shorter than its header says")
