"""Stim's circuit language, as a Qiskit circuit with the same qubit numbers."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Reset
from qiskit.circuit.library import get_standard_gate_name_mapping

from qpfr._inputs.channels import Channel
from qpfr._inputs.circuits import FROM_STIM
from qpfr._inputs.limits import MAX_BITS, MAX_GATES, within
from qpfr._inputs.measurements import Observation
from qpfr._run.spelling import printable
from qpfr._states.stim_extensions import ANNOTATIONS, Extensions, Step

_GATES = get_standard_gate_name_mapping()
_NAMES = {name: name.lower() for name in ("H", "S", "X", "Y", "Z", "CX", "CY", "CZ", "SWAP")} | {
    "I": "id",
    "S_DAG": "sdg",
    "SQRT_X": "sx",
    "SQRT_X_DAG": "sxdg",
    "ISWAP": "iswap",
}


def without_comments(text: str) -> str:
    """A # begins one, unless it stands in a tag."""
    return re.sub(r"(\w\[[^]\n]*\])|#.*", r"\1", text)


def read_stim(text: str, notes: list[str] | None = None) -> QuantumCircuit:
    """The circuit, with its REPEAT blocks written out and its measurements still in place.

    Tags that are ignored go to ``notes``, or else into a warning.
    """
    added = Extensions(without_comments(text))
    try:
        parsed = stim.Circuit(added.code + "\n")
    except (ValueError, IndexError) as error:
        problem = str(error).partition("\n")[0][:300]
        raise ValueError(f"{_bad_line(added.code)}not OpenQASM, and not stim: {problem}") from None
    circuit = QuantumCircuit(
        within(parsed.num_qubits, MAX_BITS, "qubits"), metadata=dict(FROM_STIM)
    )
    for operation, qubits in _steps(parsed, added.steps):
        circuit.append(operation, qubits, copy=False)
    if added.labels:
        tags = " ".join(f"[{printable(tag[:40])}]" for tag in sorted(added.labels)[:5])
        tags += f" and {len(added.labels) - 5:,} more" * (len(added.labels) > 5)
        remark = f"Took tags for labels that leave their gates as they are: {tags}."
        (warnings.warn if notes is None else notes.append)(remark)
    return circuit


def _bad_line(code: str) -> str:
    """Stim's messages give no line, so find the first that fails alone."""
    for place, line in enumerate(code.split("\n"), 1):
        try:
            stim.Circuit("" if "{" in line or "}" in line else line + "\n")
        except (ValueError, IndexError):
            return f"line {place}: "
    return ""


def _steps(circuit: stim.Circuit, added: dict[str, list[Step]]) -> list[Step]:
    steps: list[Step] = []
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            body = _steps(item.body_copy(), added)
            within(len(steps) + len(body) * item.repeat_count, MAX_GATES, "gates")
            steps += body * item.repeat_count if body else []
        elif item.name not in ANNOTATIONS:
            if item.name == "ELSE_CORRELATED_ERROR":
                steps += _or_else(steps, item)
            else:
                steps += (
                    added[item.tag] if item.name == "I" and item.tag in added else _translate(item)
                )
            within(len(steps), MAX_GATES, "gates")
    return steps


def _translate(instruction: stim.CircuitInstruction) -> Iterator[Step]:
    name, targets = instruction.name, instruction.targets_copy()
    gate = stim.gate_data(name)
    if any(t.is_measurement_record_target or t.is_sweep_bit_target for t in targets):
        raise ValueError(f"the circuit has classical control ({name} on a recorded or swept bit)")
    qubits = [t.value for t in targets if not t.is_combiner]
    if gate.produces_measurements and not name.startswith("HERALDED"):
        yield from (_observation(name, group) for group in instruction.target_groups())
    elif name == "E":
        yield _correlated([(_pauli("MPP", targets), instruction.gate_args_copy()[0])])
    elif gate.is_noisy_gate:  # an identity that is marked as an error does nothing in stim
        chances = _chances(name, instruction.gate_args_copy())
        if any(chances.values()):
            channel = Channel(name, chances)
            yield from ((channel, [t.value for t in g]) for g in instruction.target_groups())
    elif name == "R":
        yield from ((Reset(), [qubit]) for qubit in qubits)
    elif name in _NAMES:
        for group in instruction.target_groups():
            yield _GATES[_NAMES[name]], [t.value for t in group]
    else:
        yield from _steps(stim.Circuit(str(instruction)).decomposed(), {})  # into H, S, CX and R


def _observation(name: str, group: list[stim.GateTarget]) -> Step:
    """An error in its outcome does not touch the state."""
    if (pauli := _pauli(name, group)).sign.imag:
        raise ValueError(f"{name} measures a product that is not Hermitian")
    qubits = pauli.pauli_indices() or [group[0].value]
    return Observation("".join("IXYZ"[pauli[q]] for q in qubits), name), qubits


def _pauli(name: str, group: list[stim.GateTarget]) -> stim.PauliString:
    """``MPP`` multiplies the factors on a qubit that it repeats."""
    basis = name[-1] if name[-1] in "XY" else "Z"
    factors = (
        f"{t.pauli_type if name == 'MPP' else basis}{t.value}" for t in group if not t.is_combiner
    )
    return stim.PauliString("*".join(factors))


def _chances(name: str, given: list[float]) -> dict[str, float]:
    """Those of each error of a noise channel. A herald is one more outcome that is discarded."""
    width = 2 if name.endswith("2") else 1
    labels = ["".join(letters) for letters in product("IXYZ", repeat=width)]
    if name.startswith("DEPOLARIZE"):
        return dict.fromkeys(labels[1:], given[0] / len(labels[1:]))
    if name == "HERALDED_ERASE":
        return dict.fromkeys(labels, given[0] / 4)
    if "PAULI_CHANNEL" in name:
        return dict(zip(labels[-len(given) :], given, strict=True))
    return {name[0]: given[0]} if name[0] in "XYZ" else {}


class _Chain(Channel):
    """``E`` and each ``ELSE_CORRELATED_ERROR`` after it, with their own Paulis and chances."""

    links: list[tuple[stim.PauliString, float]]


def _correlated(links: list[tuple[stim.PauliString, float]]) -> Step:
    qubits = sorted({q for pauli, _ in links for q in pauli.pauli_indices()}) or [0]
    chances, left = defaultdict[str, float](float), 1.0
    for pauli, p in links:
        chances["".join("IXYZ"[pauli[q] if q < len(pauli) else 0] for q in qubits)] += left * p
        left *= 1 - p
    chain = _Chain("E", chances)
    chain.links = links
    return chain, qubits


def _or_else(steps: list[Step], instruction: stim.CircuitInstruction) -> list[Step]:
    """The chain that ends ``steps`` is taken off them, and returned with one more link."""
    if not steps or not isinstance(steps[-1][0], _Chain):
        raise ValueError("ELSE_CORRELATED_ERROR is taken only right after E or another of its kind")
    link = _pauli("MPP", instruction.targets_copy()), instruction.gate_args_copy()[0]
    return [_correlated([*steps.pop()[0].links, link])]
