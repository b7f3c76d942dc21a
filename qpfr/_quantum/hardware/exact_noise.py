"""A device model for narrow circuits: the exact law of their shots, under Aer's own noise.

Aer holds the density matrix of all the qubits from start to end. Here the state is a tensor of
Pauli expectations, which is real. A qubit joins it at its first two-qubit gate and shrinks to a
bit when it is measured, and gates on one qubit are folded into the next step.
"""

from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.providers import BackendV2
from qiskit.quantum_info import PTM, Operator

from qpfr._quantum.hardware.noise import errors_on
from qpfr._quantum.hardware.seeding import Pub

_ZERO = np.array([1.0, 0, 0, 1])  # the means of I, X, Y and Z in |0⟩
_READ = np.array([[1, 0, 0, 1], [1, 0, 0, -1]]) / 2  # from those, the chances of 0 and of 1


class ExactNoise:
    """For the ``circuits`` of one job, whose measurements are final.

    The transfer matrices of the gates' ``errors`` are slow to make, so they are kept between jobs.
    """

    def __init__(self, model: BackendV2, circuits: list[QuantumCircuit], errors: dict) -> None:
        gates, readouts = errors_on(model, circuits)
        self._errors = errors
        for name, qubits, error in gates:
            if (name, (*qubits,)) not in errors:
                errors[name, (*qubits,)] = PTM(error).data.real
        self._readouts = {qubit: error.probabilities.T for (qubit,), error in readouts}

    def __call__(self, pub: Pub, seed: int) -> SamplerPubResult:
        circuit, _, shots = pub
        law, places = self.law(circuit)
        drawn = np.random.default_rng(seed).choice(law.size, shots, p=law.ravel() / law.sum())
        bits = np.zeros((shots, circuit.num_clbits), dtype=bool)
        bits[:, places] = np.transpose(np.unravel_index(drawn, law.shape))
        return SamplerPubResult(
            DataBin(**{circuit.cregs[0].name: BitArray.from_bool_array(bits, order="little")})
        )

    def law(self, circuit: QuantumCircuit) -> tuple[NDArray, list[int]]:
        """The chance of each outcome, and the classical bit that each axis stands for."""
        steps, bits = self._steps(circuit)
        state, axes, done = np.ones(()), list[int](), set[int]()
        # Each measurement comes as early as it can, and steps that none depends on are left out.
        for last in (i for i, (_, qubits) in enumerate(steps) if len(qubits) == 1):
            cone, reached = [], set(steps[last][1])
            for i in range(last, -1, -1):
                if i not in done and reached.intersection(steps[i][1]):
                    cone.append(i)
                    reached.update(steps[i][1])
            for tensor, qubits in (steps[i] for i in reversed(cone)):
                for qubit in (q for q in qubits if q not in axes):
                    state, axes = np.multiply.outer(_ZERO, state), [qubit, *axes]
                inputs = range(len(qubits), 2 * len(qubits))
                state = np.tensordot(tensor, state, (inputs, [axes.index(q) for q in qubits]))
                axes = [*qubits, *(q for q in axes if q not in qubits)]
            done.update(cone)
        marginal = state[tuple(slice(None) if qubit in bits else 0 for qubit in axes)]
        return marginal.clip(0), [bits[qubit] for qubit in axes if qubit in bits]

    def _steps(
        self, circuit: QuantumCircuit
    ) -> tuple[list[tuple[NDArray, list[int]]], dict[int, int]]:
        """Two-qubit gates and measurements, as tensors with their qubits; and each qubit's bit."""
        steps, bits, waiting = [], {}, dict[int, NDArray]()
        for step in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
            if step.name == "barrier":
                continue
            if step.name == "measure":
                matrix = self._readouts.get(qubits[0], np.eye(2)) @ _READ
                bits[qubits[0]] = circuit.find_bit(step.clbits[0]).index
            else:
                matrix = _transfer(step.matrix.tobytes(), len(qubits))
                matrix = self._errors.get((step.name, (*qubits,)), np.eye(len(matrix))) @ matrix
            matrix = matrix @ reduce(np.kron, [waiting.pop(q, np.eye(4)) for q in qubits[::-1]])
            if matrix.shape == (4, 4):
                waiting[qubits[0]] = matrix
            else:
                steps.append((matrix.reshape(-1, *[4] * (2 * len(qubits) - 1)), qubits[::-1]))
        return steps, bits


@lru_cache(maxsize=4096)
def _transfer(unitary: bytes, width: int) -> NDArray:
    return np.asarray(
        PTM(Operator(np.frombuffer(unitary, complex).reshape(1 << width, -1))).data.real
    )
