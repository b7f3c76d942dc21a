"""Stim's circuit language, as a Qiskit circuit with the same qubit numbers."""

import re
import warnings
from collections.abc import Iterator

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping

from qpfr._inputs.limits import MAX_BITS, MAX_GATES, require_width, within
from qpfr._inputs.stim_extensions import ANNOTATIONS, Extensions, Step

_GATES = get_standard_gate_name_mapping()
_NAMES = {name: name.lower() for name in ("H", "S", "X", "Y", "Z", "CX", "CY", "CZ", "SWAP")} | {
    "I": "id",
    "S_DAG": "sdg",
    "SQRT_X": "sx",
    "SQRT_X_DAG": "sxdg",
    "ISWAP": "iswap",
}


def read_stim(text: str, notes: list[str] | None = None) -> QuantumCircuit:
    """The circuit, with its REPEAT blocks written out and its measurements still in place.

    Tags that are ignored go to ``notes``, or else into a warning.
    """
    added = Extensions(re.sub("#.*", "", text))
    try:
        parsed = stim.Circuit(added.code + "\n")
    except (ValueError, IndexError) as error:
        problem = str(error).partition("\n")[0][:300]
        raise ValueError(f"{_bad_line(added.code)}not OpenQASM, and not stim: {problem}") from None
    circuit = QuantumCircuit(within(parsed.num_qubits, MAX_BITS, "qubits"), 1)
    for operation, qubits in _steps(parsed, added.steps):
        circuit.append(operation, qubits, [0] * operation.num_clbits, copy=False)
    if parsed.num_measurements:
        _refuse_preparing_measurements(parsed.flattened(), clifford=not added.steps)
    if added.labels:
        tags = " ".join(f"[{tag[:40]}]" for tag in sorted(added.labels)[:5])
        tags += f" and {len(added.labels) - 5:,} more" * (len(added.labels) > 5)
        remark = f"Took tags for labels that leave their gates as they are: {tags}."
        (warnings.warn if notes is None else notes.append)(remark)
    return circuit


def _refuse_preparing_measurements(circuit: stim.Circuit, clifford: bool) -> None:
    """A measurement may be dropped if it reads the whole state out, or leaves it as it is.

    One with a random outcome is no readout if it is of a product, or of a qubit that no gate has
    touched, or if other qubits are never measured.
    """
    steps = [step for step in circuit if step.name not in ANNOTATIONS]
    touched, measured, suspects = set[int](), set[int](), set[int]()
    for step in steps:
        for qubits in ({target.value for target in group} for group in step.target_groups()):
            if stim.gate_data(step.name).produces_measurements:
                measured |= qubits
                if len(qubits) > 1 or (step.name not in ("M", "MR") and not qubits <= touched):
                    suspects |= qubits
            elif step.name != "R":
                touched |= qubits
    suspects = suspects if touched <= measured else measured
    if not suspects:
        return
    if not clifford:
        raise ValueError(
            f"the measurement of qubit {min(suspects)} is no readout of the whole state, and with "
            "non-Clifford gates it may change that state: remove it for the state before"
        )
    require_width(circuit.num_qubits, "qubits")
    simulator = stim.TableauSimulator()
    for step in steps:
        if not stim.gate_data(step.name).produces_measurements:
            simulator.do(step)
            continue
        for group in (group for group in step.target_groups() if group[0].value in suspects):
            pauli = stim.PauliString(circuit.num_qubits)
            for target in group:
                basis = step.name[-1] if step.name[-1] in "XY" else "Z"
                pauli[target.value] = target.pauli_type if step.name == "MPP" else basis
            if not simulator.peek_observable_expectation(pauli):
                raise ValueError(
                    f"the measurements of {step.name} change the state at random, so no single "
                    "state is prepared: remove them for the state before, or prepare the one after "
                    "by gates"
                )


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
            steps += added[item.tag] if item.tag in added else _translate(item)
            within(len(steps), MAX_GATES, "gates")
    return steps


def _translate(instruction: stim.CircuitInstruction) -> Iterator[Step]:
    name, targets = instruction.name, instruction.targets_copy()
    gate = stim.gate_data(name)
    if any(t.is_measurement_record_target or t.is_sweep_bit_target for t in targets):
        raise ValueError(f"the circuit has classical control ({name} on a recorded or swept bit)")
    qubits = [t.value for t in targets if not t.is_combiner]
    if gate.is_noisy_gate and any(instruction.gate_args_copy()):
        raise ValueError(f"the circuit has noise ({name}), so it prepares no single state")
    if gate.produces_measurements and not name.startswith("HERALDED"):
        yield from ((Measure(), [qubit]) for qubit in qubits)
    elif gate.is_noisy_gate:
        return
    elif name == "R":
        yield from ((Reset(), [qubit]) for qubit in qubits)
    elif name in _NAMES:
        for group in instruction.target_groups():
            yield _GATES[_NAMES[name]], [t.value for t in group]
    else:
        yield from _steps(stim.Circuit(str(instruction)).decomposed(), {})  # into H, S, CX and R
