import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_statevector

import circuits
from qpfr import StabilizerState

SYNTHESES = ["auto", *circuits.SYNTHESES]


def xor_matrix(table, m, n):
    """The permutation |x, y> -> |x, y + f(x)>, which fixes the action on every basis state."""
    matrix = np.zeros((1 << m + n,) * 2)
    for x in range(1 << m):
        for y in range(1 << n):
            matrix[(y ^ table[x]) << m | x, y << m | x] = 1
    return matrix


def random_tableau(n, seed):
    return StabilizerState(random_clifford(n, seed=seed).to_labels(mode="S")).to_stim()


@pytest.mark.parametrize("synthesis", SYNTHESES)
@pytest.mark.parametrize("m", [0, 1, 3, 4])
def test_oracles_on_every_basis_state(m, synthesis):
    rng = np.random.default_rng(m)
    table = rng.integers(4, size=1 << m).tolist()
    O_f = circuits.function_oracle(table, 2, synthesis=synthesis)
    assert np.allclose(Operator(O_f).data, xor_matrix(table, m, 2))
    for share in (0, 0.3, 0.8, 1):
        inside = rng.random(1 << m) < share
        O_S = circuits.set_oracle(np.flatnonzero(inside), m, synthesis=synthesis)
        assert np.allclose(Operator(O_S).data, xor_matrix(inside.astype(int), m, 1))


def test_the_prepared_state_is_the_papers():
    S, table = [0, 1, 3, 4, 6], [1, 3, 0, 2, 2, 0, 1, 3]
    O_S, O_f = circuits.set_oracle(S, 3), circuits.function_oracle(table, 2)
    flagged = Statevector(circuits.state_preparation(3, 2, O_S=O_S, O_f=O_f).to_gate()).data[32:]
    formula = [(x in S) * (-1) ** (table[x] & y).bit_count() for y in range(4) for x in range(8)]
    assert np.allclose(flagged, np.array(formula) / np.sqrt(32))


@pytest.mark.parametrize("synthesis", ["diagonal", "parities"])
def test_function_preparation(synthesis):
    phases = np.exp(1j * np.arange(8) ** 3)
    for f in (phases, phases * np.linspace(0, 1, 8)):
        state = Statevector(circuits.function_preparation(f, synthesis=synthesis))
        assert np.allclose(state.data[-8:], f / np.sqrt(8))


def test_oracles_from_membership():
    section, kernel, offset, table = [0b00111, 0b01010], [0b10001, 0b01100], 0b11, [3, 0, 2, 0]
    S = [0, 1, 2]

    def point(x, y):
        vectors = [v for i, v in enumerate(section + kernel) if (y << 2 | x) >> i & 1]
        return int(np.bitwise_xor.reduce([offset, *vectors]))

    membership = circuits.set_oracle([point(x, table[x]) for x in S], 5)
    O_S, O_f = circuits.oracles_from_membership(membership, 5, section, kernel, offset)
    assert np.allclose(Operator(O_S).data[:8, :8], xor_matrix([1, 1, 1, 0], 2, 1))
    assert np.allclose(Operator(O_f).data[:16, :16], xor_matrix(table, 2, 2))
    assert (O_S.count_ops()["O_S"], O_f.count_ops()["O_S"]) == (4, 3)


def test_swap_test():
    psi, phi = random_statevector(4, seed=1), random_statevector(4, seed=2)
    test = circuits.swap_test(2).remove_final_measurements(inplace=False)
    final = (Statevector.from_label("0") ^ phi ^ psi).evolve(test)
    assert final.probabilities([4])[0] == pytest.approx((1 + abs(psi.inner(phi)) ** 2) / 2)


@pytest.mark.parametrize("seed", range(8))
def test_clifford_builders_match_stim(seed):
    n = 1 + seed % 4
    tableau = random_tableau(n, seed)
    unitary = tableau.to_unitary_matrix(endian="little")
    assert Operator(circuits.clifford_circuit(tableau)).equiv(unitary, atol=1e-6)
    assert Statevector(circuits.stabilizer_preparation(tableau)).equiv(unitary[:, 0], atol=1e-6)
    paulis = tableau.to_stabilizers()[: 1 + seed // 2]
    circuit, rotation, qubits = circuits.measurement_rotation(paulis, n)
    assert Operator(circuit).equiv(rotation.to_unitary_matrix(endian="little"), atol=1e-6)
    assert len(qubits) == len(paulis)
    for pauli in map(rotation, paulis):
        assert set(pauli.pauli_indices("Z")) == set(pauli.pauli_indices()) <= set(qubits)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: circuits.set_oracle([4], 2), "not a vector"),
        (lambda: circuits.function_oracle([0, 1, 1], 1), "power of two"),
        (lambda: circuits.function_oracle([0, 1], 1, synthesis="best"), "synthesis"),
        (lambda: circuits.function_preparation([2, 0]), "at most 1"),
        (lambda: circuits.state_preparation(3, 1, O_f=QuantumCircuit(2)), "4 or more"),
        (lambda: circuits.oracles_from_membership(QuantumCircuit(3), 2, [1], [1]), "independent"),
        (lambda: circuits.measurement_rotation(map(stim.PauliString, "XZ"), 1), "anticommute"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(ValueError, match=message):
        build()
