"""Qiskit's binary format, QPY."""

import io
import struct

from qiskit import QuantumCircuit, qpy

from qpfr._files.limits import MAX_BITS, MAX_GATES, within

_CIRCUIT_HEADER = struct.Struct("!HcHIIQIQ")  # its start is the same from version 2 on


def is_qpy(data: bytes) -> bool:
    """Whether ``data`` is a QPY file."""
    return data.startswith(b"QISKIT") and data[6:7] < b" "


def read_qpy(data: bytes) -> QuantumCircuit:
    """The one circuit in the file."""
    try:
        _check_header(data)
        return qpy.load(io.BytesIO(data))[0]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        raise ValueError(f"the QPY file cannot be read: {str(error)[:300]}") from None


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
