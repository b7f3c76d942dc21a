"""Which form suits the state that a circuit prepares, and the reason if none does."""

from qiskit import QuantumCircuit

from qpfr._inputs.limits import MOST_QUBITS, TooLarge, require_qubits
from qpfr._states import aer
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.matrix_product import MatrixProduct
from qpfr._states.forms.sparse import LEAST_SHOTS, SMALL_CORE, Sparse, too_slow
from qpfr._states.frames import Framed

_NARROW = 8  # a wider gate is thousands of rotations
_LEEWAY = 4  # by which a matrix product's shots may be slower, since it needs no state vector
_MOST_UPDATES = 1 << 35  # gates times amplitudes that Aer goes through in about half a minute


def copy_from(frames: list[Framed], method: str) -> tuple[str, Copy]:
    """A copy by the named method, or for ``"auto"`` by the cheapest, and that name."""
    (core, inverse, rounding), reason = frames[0], ""
    if method == "matrix-product" or (method == "auto" and core.num_qubits > SMALL_CORE):
        try:
            return "matrix-product", as_matrix_product(frames, method == "auto")
        except TooLarge as error:
            if method != "auto":
                raise TooLarge(f"too hard to simulate: {error}") from None
            reason = f", and {error}"
    if method != "auto":
        require_qubits(core.num_qubits, "the non-Clifford part of one copy")
        return method, Copy(Sparse.of(aer.statevector(core)), inverse, rounding)
    name = "clifford-frame" if core.num_qubits < len(inverse) else "one-copy"
    return name, Copy(_within_reach(core, reason), inverse, rounding)


def as_matrix_product(frames: list[Framed], only_if_quick: bool) -> Copy:
    least = max(LEAST_SHOTS, Sparse.shots_for(1 << frames[0].core.num_qubits))
    for core, inverse, rounding in sorted(frames, key=lambda f: f.core.num_nonlocal_gates()):
        try:
            if only_if_quick and not _is_narrow(core):
                raise TooLarge("its gates are too wide for a matrix product")
            state = MatrixProduct.simulate(core)
            if only_if_quick and _LEEWAY * state.affordable() < least:
                raise TooLarge("its entanglement makes a matrix product too slow")
            return Copy(state, inverse, rounding)
        except TooLarge as error:
            failure = error
    raise failure


def _is_narrow(circuit: QuantumCircuit) -> bool:
    return all(len(step.qubits) <= _NARROW for step in aer.native(circuit, aer.LOADED).data)


def _within_reach(core: QuantumCircuit, reason: str) -> Sparse:
    """The state vector, unless it or its shots would take more than about a minute."""
    if (qubits := core.num_qubits) > MOST_QUBITS:
        raise TooLarge(
            f"too hard to simulate: the non-Clifford part of one copy has {qubits} qubits, where a "
            f"state vector holds {MOST_QUBITS}{reason}. "
            "Only a device can run it: give one as backend"
        )
    if (gates := aer.gate_count(core)) << qubits > _MOST_UPDATES:
        raise too_slow(qubits, f" and {gates:,} gates{reason}")
    return Sparse.of(aer.statevector(core)).within_reach(qubits, reason)
