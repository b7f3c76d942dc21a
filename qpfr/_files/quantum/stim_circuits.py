"""Stim's circuit language, as a Qiskit circuit with the same qubit numbers."""

import re
from collections.abc import Iterator

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Operation, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping

from qpfr._files.limits import MAX_BITS, MAX_GATES, check_depth, within
from qpfr._inputs.limits import require_width

Step = tuple[Operation, list[int]]

_GATES = get_standard_gate_name_mapping()
_NAMES = {name: name.lower() for name in ("H", "S", "X", "Y", "Z", "CX", "CY", "CZ", "SWAP")} | {
    "I": "id",
    "S_DAG": "sdg",
    "SQRT_X": "sx",
    "SQRT_X_DAG": "sxdg",
    "ISWAP": "iswap",
}
_ANNOTATIONS = {"TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD"}


def read_stim(text: str) -> QuantumCircuit:
    """The circuit, with its REPEAT blocks written out and its measurements still in place."""
    code = re.sub("#.*", "", text)
    check_depth(re.sub("[^{}]+", "", code))
    try:
        parsed = stim.Circuit(code + "\n")
    except (ValueError, IndexError) as error:
        problem = str(error).partition("\n")[0][:300]
        raise ValueError(f"{_bad_line(code)}not OpenQASM, and not stim: {problem}") from None
    circuit = QuantumCircuit(within(parsed.num_qubits, MAX_BITS, "qubits"), 1)
    for operation, qubits in _steps(parsed):
        circuit.append(operation, qubits, [0] * operation.num_clbits, copy=False)
    if parsed.num_measurements:
        _refuse_preparing_measurements(parsed.flattened())
    return circuit


def _refuse_preparing_measurements(circuit: stim.Circuit) -> None:
    """A measurement may be dropped if it reads the whole state out, or leaves it as it is.

    One with a random outcome is no readout if it is of a product, or of a qubit that no gate has
    touched, or if other qubits are never measured.
    """
    steps = [step for step in circuit if step.name not in _ANNOTATIONS]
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


def _steps(circuit: stim.Circuit) -> list[Step]:
    steps: list[Step] = []
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            body = _steps(item.body_copy())
            within(len(steps) + len(body) * item.repeat_count, MAX_GATES, "gates")
            steps += body * item.repeat_count if body else []
        elif item.name not in _ANNOTATIONS:
            steps += _translate(item)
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
        yield from _steps(stim.Circuit(str(instruction)).decomposed())  # into H, S, CX and R
