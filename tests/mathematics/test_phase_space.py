import numpy as np
import pytest
from qiskit.quantum_info import Pauli, Statevector, random_clifford

from qpfr import Quadratic, StabilizerState
from qpfr._algebra.bits import combine, dot, random_rows, unpack
from qpfr._phase_space import quadratic
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.stabilizer import hadamard, operators_of, phase_state
from qpfr._phase_space.weyl import Weyl, cocycle, symplectic
from qpfr._reductions.rounding import round_to_quadratics


def random_state(n, seed):
    clifford = random_clifford(n, seed=seed)
    return StabilizerState(clifford.to_labels(mode="S")), Statevector(clifford.to_circuit())


def test_weyl_products_match_qiskit():
    operators = [Weyl.from_point(u, 2) for u in range(16)]
    for u in operators:
        assert Weyl.from_stim(u.to_stim(2)) == Weyl.from_label(u.to_label(2)) == u
        for v in operators:
            P, Q = Pauli(u.to_label(2)), Pauli(v.to_label(2))
            total = Pauli(Weyl(u.a ^ v.a, u.b ^ v.b).to_label(2)).to_matrix()
            assert np.allclose(P.to_matrix() @ Q.to_matrix(), 1j ** cocycle(u, v) * total)
            assert u.commutes(v) == P.commutes(Q)


@pytest.mark.parametrize("seed", range(20))
def test_stabilizer_states_match_statevectors(seed):
    n = 1 + seed % 4
    (state, vector), (other, other_vector) = random_state(n, seed), random_state(n, seed + 99)
    assert vector.equiv(state.to_vector())
    assert vector.equiv(state.to_stim().to_state_vector(endian="little"), atol=1e-6)
    assert vector.equiv(Statevector(state.to_qiskit().clifford.to_circuit()))
    assert StabilizerState.from_normal_form(state.to_normal_form()) == state
    assert StabilizerState.from_stim(state.to_stim()) == state
    assert state.fidelity(other) == pytest.approx(abs(vector.inner(other_vector)) ** 2)
    turned = vector.evolve(np.array([[1, 1], [1, -1]]) / np.sqrt(2), [0])
    assert turned.equiv(hadamard(state, 1).to_vector())


@pytest.mark.parametrize("seed", range(10))
def test_a_state_lies_in_the_span_of_its_roundings(seed):
    state, vector = random_state(3, seed)
    q, Y = round_to_quadratics(state)
    roundings = [phase_state(q + quadratic.affine_function(3, y)).to_vector() for y in Y]
    assert sum(abs(np.vdot(r, vector.data)) ** 2 for r in roundings) == pytest.approx(1)


def test_logicals_stay_a_symplectic_basis():
    space = Eigenspace.whole(6)
    for operator in operators_of(random_state(6, 0)[0]):
        space = space.project(operator)
        form = [[symplectic(u, v, 6) for u in space.logicals] for v in space.logicals]
        assert form == np.kron([[0, 1], [1, 0]], np.eye(space.free)).tolist()
        for s in space.stabilizers:
            assert not any(symplectic(s.to_point(6), v, 6) for v in space.logicals)


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["XI", "ZI"], "anticommutes"), (["ZZ", "-ZZ"], "product"), (["ZZ"], "letters"), (["Q"], "Q")],
)
def test_bad_generators(labels, message):
    with pytest.raises(ValueError, match=message):
        StabilizerState(labels)


@pytest.mark.parametrize("n", [1, 5, 70])
def test_quadratics(n):
    rng = np.random.default_rng(n)
    q = quadratic.random_quadratic(rng, n)
    assert Quadratic.from_text(str(q), n) == q
    rows = random_rows(rng, 10, n)
    xs = unpack(rows)
    values = [eval(str(q), {f"x{i}": x >> i & 1 for i in range(n)}) % 2 for x in xs[:3] if n < 9]
    assert q.batch(rows).tolist() == [q(x) for x in xs]
    assert values == [q(x) for x in xs[: len(values)]]
    x, y = xs[:2]
    assert dot(combine(quadratic.polar_form(q), x), y) == q(x ^ y) ^ q(x) ^ q(y) ^ q(0)
    pulled = quadratic.substitute(q, xs[:4])
    assert pulled.to_table().tolist() == [q(combine(xs[:4], z)) for z in range(16)]
