"""OpenQASM 2 and 3. Qiskit parses them."""

import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from numpy.typing import NDArray
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Clbit, Instruction, Qubit
from qiskit.exceptions import QiskitError

from qpfr._files.limits import within
from qpfr._files.quantum.dialects import defined_gates, with_missing_gates, without_pragmas
from qpfr._files.quantum.qasm_text import checked_program, literal, without_qasm_comments
from qpfr._files.source import line_at, shown

_MAX_CONTROLS = 256  # Qiskit synthesizes a controlled gate as soon as it reads one
_LOOP = re.compile(r"(?:^|[;{}])\s*(for|while)\b")


def read_qasm2(text: str, folder: Path | None) -> QuantumCircuit:
    """A program in OpenQASM 2, with the gates of Qiskit's old ``qelib1.inc``."""
    program = with_missing_gates(checked_program(text, folder), version=2)
    defined = defined_gates(program)  # these win over legacy gates of the same name
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    with _parsing():
        circuit = qasm2.loads(
            program,
            include_path=(),
            custom_instructions=legacy,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
        return _written_out(circuit, defined, {})


def read_qasm3(text: str, folder: Path | None) -> QuantumCircuit:
    """A program in OpenQASM 3."""
    from qiskit_qasm3_import import convert

    from qpfr._files.quantum.integers import parsed  # its parser is slow to load

    program, matrices = without_pragmas(without_qasm_comments(text))
    program = with_missing_gates(checked_program(program, folder), version=3)
    if loop := _LOOP.search(program):
        raise ValueError(
            f"line {line_at(program, loop.start(1))}: a {loop[1]} loop is not read: write it out"
        )
    for count in re.findall(r"ctrl\s*\(([^@]{0,100})\)\s*@", program):
        within(literal(count, "number of controls"), _MAX_CONTROLS, "controls on a gate")
    with _parsing():
        return _written_out(convert(parsed(program)), defined_gates(program), matrices)


def _written_out(
    circuit: QuantumCircuit, defined: set[str], matrices: dict[str, NDArray]
) -> QuantumCircuit:
    """Replace the program's own gates by their bodies, since backends know gates by name alone."""
    result = circuit.copy_empty_like()

    def write(operation: Instruction, qubits: Sequence[Qubit], clbits: Sequence[Clbit]) -> None:
        if operation.name in matrices:
            result.unitary(matrices[operation.name], qubits)
        elif operation.name not in defined:
            if operation.name != "u0":  # idling, which Qiskit would write out tick by tick
                result.append(operation, qubits, clbits, copy=False)
        elif (body := operation.definition) is None:
            name = operation.name.removeprefix("own_")
            raise ValueError(f"the gate {name} is opaque, so its action is unknown")
        else:
            result.global_phase += body.global_phase
            for step in body.data:
                write(step.operation, [qubits[body.find_bit(q).index] for q in step.qubits], ())

    for step in circuit.data:
        write(step.operation, step.qubits, step.clbits)
    return result


@contextlib.contextmanager
def _parsing() -> Iterator[None]:
    """Report any failure of a parser as a ValueError with the line."""
    printed = io.StringIO()  # ANTLR prints its message and raises an empty one
    try:
        with contextlib.redirect_stderr(printed):
            yield
    except Exception as error:
        message = getattr(error, "message", None) if isinstance(error, QiskitError) else str(error)
        message = printed.getvalue().partition("\n")[0] or message or _syntax_error(error)
        place = r"^(?:<input>:|L|line )?([0-9]+)[,:]C?[0-9]+:? "
        raise ValueError(re.sub(place, r"line \1: ", message)[:300]) from None


def _syntax_error(error: BaseException) -> str:
    cause = error.__cause__
    token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
    return f"line {token.line}: {shown(token.text)} is unexpected" if token else "a syntax error"
