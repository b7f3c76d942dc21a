"""What a run would ask of a device."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm3

from qpfr._inputs.synthesis import in_basis, is_noise_step
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.hardware.compiling import (
    Compiler,
    expected_fidelity,
    has_layout,
    two_qubit_gates,
)
from qpfr._quantum.hardware.devices import Device
from qpfr._quantum.hardware.noise import active_qubits
from qpfr._quantum.hardware.timing import JOB_SECONDS
from qpfr._quantum.measuring.experiments import Experiment, bell_experiment
from qpfr._quantum.measuring.runner import Policy
from qpfr._run.spelling import printable, ranges


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """The figures of a run's first Bell circuit, and an estimate of the most that it costs.

    Attributes:
        backend: The name of what would run the circuits.
        real: Whether that is a real device, or cannot be told from one, so shots may be billed.
        qubits: The number of qubits used.
        physical_qubits: On a device or its model, those that the two ``circuits`` use.
        two_qubit_gates: In the device's gates, or in CNOTs on a simulator.
        depth: In the same gates.
        fidelity: The chance that no gate or readout fails, by the device's calibration.
        max_shots: The run's budget, if it has one.
        jobs: The most jobs, on a noisy backend. Elsewhere the state decides, and this is ``None``.
        qpu_seconds: An estimate of the time billed for the whole budget, if durations are known.
        allowance: The seconds that the account has left, if the service tells.
        allowance_units: The same in IBM's resource units, if its limit is in those.
        seed: The seed of the run that is planned.
        journal: The folder that would record it, if any.
        circuits: The compiled ``"bell"`` circuit, and the ``"single"`` one of a measured copy.
    """

    backend: str
    real: bool
    qubits: int
    physical_qubits: list[int] | None = None
    two_qubit_gates: int
    depth: int
    fidelity: float
    max_shots: int | None
    jobs: int | None = None
    qpu_seconds: float | None = None
    allowance: float | None = None
    allowance_units: float | None = None
    seed: int
    journal: str | None
    circuits: dict[str, QuantumCircuit] = field(compare=False)

    def to_dict(self) -> dict[str, object]:
        """The figures, as plain JSON values."""
        return {name: value for name, value in vars(self).items() if name != "circuits"}

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write the circuits as OpenQASM 3, to ``bell.qasm`` and ``single.qasm`` in ``folder``."""
        if any(is_noise_step(step) for circuit in self.circuits.values() for step in circuit.data):
            raise ValueError(
                "OpenQASM cannot hold this circuit's noise: plan it for a device model"
            )
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, circuit in self.circuits.items():
            path = Path(folder, f"{name}.qasm")
            try:
                path.write_text(qasm3.dumps(circuit), encoding="utf-8")
            except OSError as error:  # that of a full disk names no file
                error.filename = str(path)
                raise

    def _exceeds_allowance(self) -> bool:
        return self.allowance is not None and (self.qpu_seconds or 0) > self.allowance

    def __repr__(self) -> str:
        short = ", which this run may exceed: lower the shot budget" * self._exceeds_allowance()
        seconds = self.qpu_seconds
        lines = {
            "backend": self.backend + " (shots may be billed)" * self.real,
            "qubits": self.qubits,
            "physical qubits": self.physical_qubits and ranges(self.physical_qubits),
            "two-qubit gates": f"{self.two_qubit_gates:,}",
            "depth": f"{self.depth:,}",
            "expected circuit fidelity": f"{self.fidelity:.3g}",
            "shot budget": "no limit" if self.max_shots is None else f"{self.max_shots:,}",
            "jobs": self.jobs and f"at most {self.jobs}",
            "device time": seconds and f"up to about {seconds:.0f} s (an estimate)",
            "allowance left": None if self.allowance is None else f"{self.allowance:.0f} s{short}",
            "resource units left": self.allowance_units,
            "seed": self.seed,
            "journal": self.journal or "none",
        }
        rows = (f"{name:27}{value}" for name, value in lines.items() if value is not None)
        return printable("\n".join(rows))


def first_round(preparation: Preparation, compiler: Compiler) -> dict[str, Any]:
    """The circuits of a plan, and their figures."""
    n, target = preparation.n, compiler.backend and compiler.backend.target
    if target is None:
        compiler = Compiler(in_basis(compiler.preparation))
    experiments = (
        bell_experiment(n),
        Experiment("single", (), tuple(Weyl(0, 1 << i) for i in range(n))),
    )
    circuits = {e.kind: compiler.compile(preparation.readout(e).untwirled()) for e in experiments}
    if target is not None and not has_layout(target):
        circuits = {kind: in_basis(circuit) for kind, circuit in circuits.items()}
    bell, used = circuits["bell"], set().union(*map(active_qubits, circuits.values()))
    return {
        "physical_qubits": sorted(used) if target is not None and has_layout(target) else None,
        "qubits": len(active_qubits(bell)),
        "two_qubit_gates": two_qubit_gates(bell),
        "depth": bell.depth(),
        "fidelity": 1.0 if target is None else expected_fidelity(bell, target),
        "circuits": circuits,
    }


def price(device: Device | None, bell: QuantumCircuit, policy: Policy) -> dict[str, Any]:
    """The jobs and the device time, if every shot takes as long as one of the ``bell`` circuit."""
    if device is None or math.isinf(policy.jobs):
        return {}
    shots, jobs = policy.budget, int(policy.jobs) + 1
    each = device.shot_seconds(bell)
    return {
        "jobs": jobs,
        "qpu_seconds": jobs * JOB_SECONDS + shots * each if each else None,
        **dict(zip(("allowance", "allowance_units"), device.allowance(), strict=True)),
    }
