"""What a run would ask of a device."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm3

from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.pools import whole_bell_experiment
from qpfr._quantum.plumbing.hardware.compiling import (
    Compiler,
    elementary,
    expected_fidelity,
    has_layout,
    two_qubit_gates,
)
from qpfr._quantum.plumbing.hardware.noise import active_qubits
from qpfr._quantum.plumbing.preparation import Preparation


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """The figures of a run's first Bell circuit. Later rounds add a Clifford rotation to it.

    Attributes:
        backend: The name of what would run the circuits.
        real: Whether that is a real device, whose shots are paid for.
        qubits: The qubits used. The SWAP test takes one more, and is left out if there is none.
        two_qubit_gates: In the device's gates, or in CNOTs on a simulator.
        depth: In the same gates.
        fidelity: The chance that no gate or readout fails, by the device's calibration.
        max_shots: The run's budget, if it has one.
        seed: The seed of the run that is planned.
        journal: The folder that would record it, if any.
        circuits: The compiled ``"bell"`` circuit, and the ``"single"`` one of a measured copy.
    """

    backend: str
    real: bool
    qubits: int
    two_qubit_gates: int
    depth: int
    fidelity: float
    max_shots: int | None
    seed: int
    journal: str | None
    circuits: dict[str, QuantumCircuit] = field(compare=False)

    def to_dict(self) -> dict[str, object]:
        """The figures, as plain JSON values."""
        return {name: value for name, value in vars(self).items() if name != "circuits"}

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write the circuits as OpenQASM 3, to ``bell.qasm`` and ``single.qasm`` in ``folder``."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, circuit in self.circuits.items():
            Path(folder, f"{name}.qasm").write_text(qasm3.dumps(circuit), encoding="utf-8")

    def __repr__(self) -> str:
        lines = {
            "backend": self.backend + " (a real device)" * self.real,
            "qubits": self.qubits,
            "two-qubit gates": f"{self.two_qubit_gates:,}",
            "depth": f"{self.depth:,}",
            "expected circuit fidelity": f"{self.fidelity:.3g}",
            "shot budget": "no limit" if self.max_shots is None else f"{self.max_shots:,}",
            "seed": self.seed,
            "journal": self.journal or "none",
        }
        return "\n".join(f"{name:27}{value}" for name, value in lines.items())


def first_round(preparation: Preparation, compiler: Compiler) -> dict[str, Any]:
    """The circuits of a plan, and their figures."""
    n, target = preparation.n, compiler.backend and compiler.backend.target
    if target is None:
        compiler = Compiler(elementary(compiler.preparation))
    experiments = (
        whole_bell_experiment(n, 0),
        Experiment("single", (), tuple(Weyl(0, 1 << i) for i in range(n))),
    )
    readouts = {e.kind: preparation.readout(e) for e in experiments}
    circuits = {
        kind: compiler.compile(replace(readout, reading=replace(readout.reading, twirl=0)))
        for kind, readout in readouts.items()
    }
    if target is not None and not has_layout(target):
        circuits = {kind: elementary(circuit) for kind, circuit in circuits.items()}
    bell = circuits["bell"]
    return {
        "qubits": len(active_qubits(bell)),
        "two_qubit_gates": two_qubit_gates(bell),
        "depth": bell.depth(),
        "fidelity": 1.0 if target is None else expected_fidelity(bell, target),
        "circuits": circuits,
    }
