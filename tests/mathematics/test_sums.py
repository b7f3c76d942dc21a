"""Sums of stabilizer states and the extent, against known values and a general solver."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
import scipy.optimize
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparsePauliOp, Statevector, random_statevector
from true_mixtures import doped, ground_state, noisy_chain
from truth import all_stabilizer_vectors

import classical
import qpfr
from qpfr._cli.main import main
from qpfr._phase_space.weyl import Weyl
from qpfr._run.run import running
from qpfr._states.given import as_state
from qpfr._sums import extent, pursuit
from qpfr._sums.local_search import states_near
from qpfr._sums.vectors import basis_names, group_of, vectors_of

T = np.array([1, np.exp(1j * np.pi / 4)]) / 2**0.5


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)


def dicke(n, k):
    return unit(np.bitwise_count(np.arange(2**n)) == k)


def controlled_z(controls):
    return unit([*[1] * (2 ** (controls + 1) - 1), -1])


def rebuilt(result):
    return sum(c * s.to_vector() for c, s in zip(result.coefficients, result.states, strict=True))


def test_every_stabilizer_vector_gets_its_name_and_a_positive_first_amplitude():
    for vector in all_stabilizer_vectors(3)[::7]:
        first = vector[abs(vector) > 0.01][0]  # stored coefficients depend on this phase
        assert group_of(vector).to_vector() == pytest.approx(vector * abs(first) / first)


@pytest.mark.parametrize("real", [False, True])
def test_a_walk_meets_the_nearest_states_once_each(real):
    vector, states = random_statevector(8, 3).data, np.array(all_stabilizer_vectors(3))
    if real:
        vector, states = unit(vector.real), states[abs((states**2).sum(axis=1)) > 0.99]
    met = vectors_of(states_near(vector, 10, 1e7, np.random.default_rng(1), None), real)
    assert np.isrealobj(met) == real
    assert abs(met @ states.conj().T).max(axis=1) == pytest.approx(1)
    nearest = np.sort(abs(states.conj() @ vector))[::-1][:10]
    assert abs(met.conj() @ vector) == pytest.approx(nearest)


def test_the_names_of_the_basis_give_its_vectors():
    assert (vectors_of(basis_names(3), True) == np.eye(8)).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_search_alone_finds_every_missing_state(seed, monkeypatch):
    vector = random_statevector(16, seed).data
    vector = unit(vector.real) if seed else vector
    expected = classical.stabilizer_extent(vector, seed=1).extent_interval[1]
    monkeypatch.setattr(extent, "states_near", lambda *_: np.empty((0, 4), dtype=np.int64))
    result = classical.stabilizer_extent(vector, seed=1)
    assert result.optimal and result.extent_interval[1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("size", [1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize(
    ("near", "turn"), [(np.ones(32), 0), (np.eye(8)[0], 0), (np.ones(32), 1j), (np.eye(4)[0], 1j)]
)
def test_a_state_very_near_a_stabilizer_state_is_proved(near, turn, size):
    real, other = np.random.default_rng(0).normal(size=(2, len(near)))
    vector = unit(near + size * (real + turn * other))
    result = classical.stabilizer_extent(vector, seed=1)
    assert result.optimal and qpfr.verify(result, vector, seed=1)
    assert result.extent_interval[1] < (1 + 2 * size * abs(real + turn * other).sum()) ** 2


@pytest.mark.parametrize(("n", "angle"), [(3, 0.18), (30, 0.18), (10, 0.01)])
def test_the_gaps_of_many_parts_do_not_add_up(n, angle):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    circuit.rz(angle, range(n))
    each = (np.cos(angle / 2) + np.tan(np.pi / 8) * np.sin(angle / 2)) ** 2  # Bravyi et al., 2019
    result = classical.stabilizer_extent(circuit, seed=1)
    assert result.optimal and result.extent_interval == pytest.approx((each**n,) * 2, rel=5e-5)


def test_tied_sums_leave_no_more_terms_than_real_dimensions():
    result = classical.stabilizer_extent(dicke(5, 2), seed=1)
    assert len(result.states) <= 32 and rebuilt(result) == pytest.approx(dicke(5, 2))


@pytest.mark.parametrize(
    ("vector", "value"),
    [
        (reduce(np.kron, [T] * 5), (4 - 2 * 2**0.5) ** 5),
        (unit([1, 1, 1, 1j]), 1.6),
        (unit([-1 + 2j, 1, 1, 1, 1, 1, 1, 1]), 2.4),
        *zip(
            map(controlled_z, range(2, 7)), [16 / 9, 2.25, 1.832107, 1.5625, 1.384804], strict=True
        ),
        *(
            (dicke(n, 1), value)
            for n, value in enumerate([4 / 3, 16 / 9, 20 / 9, 8 / 3, 28 / 9], 3)
        ),
        (dicke(6, 2), 2.4),
        (dicke(6, 3), 1.6),
    ],
)
def test_known_extents(vector, value):
    result = classical.stabilizer_extent(vector, seed=1)
    assert result.optimal and result.extent_interval == pytest.approx((value, value), rel=1e-4)
    assert result.extent_interval[0] <= value + 1e-6 and result.frame is None
    assert rebuilt(result) == pytest.approx(vector, abs=1e-9)
    assert qpfr.verify(result, vector, seed=1)


def by_linear_program(vector, sides):
    """Bounds from all the states, with each phase kept to a polygon."""
    states = all_stabilizer_vectors(len(vector).bit_length() - 1)
    columns = np.vstack([states * np.exp(2j * np.pi * k / sides) for k in range(sides)])
    found = scipy.optimize.linprog(
        np.ones(len(columns)), A_eq=columns.view(float).T, b_eq=(vector + 0j).view(float)
    )
    return (found.fun * np.cos(np.pi / sides)) ** 2, found.fun**2


@pytest.mark.parametrize(
    ("n", "sides", "real"),
    [(1, 512, False), (2, 256, False), (2, 256, True), (3, 24, False), (3, 24, True)],
)
def test_a_general_solver_agrees(n, sides, real):
    vector = random_statevector(2**n, n).data
    vector = unit(vector.real) if real else vector
    (low, high), result = (
        by_linear_program(vector, sides),
        classical.stabilizer_extent(vector, seed=1),
    )
    assert result.optimal and low <= result.extent_interval[1] <= high * (1 + extent.PROVED)
    y = np.array(result.dual.parts[0])
    shown = abs(np.vdot(y, vector)) ** 2 / (abs(all_stabilizer_vectors(n).conj() @ y) ** 2).max()
    assert shown >= result.extent_interval[0] * (1 - 1e-9)
    assert not (real and any(state.to_vector().imag.any() for state in result.states))


def test_the_dual_vector_gives_the_lower_bound_under_a_frame():
    vector = Statevector(doped(3, 2, 1)).data
    result = classical.stabilizer_extent(vector, seed=1)
    y = result.dual.to_vector()
    assert sum(map(len, result.dual.parts)) < len(y) == 8
    bound = abs(np.vdot(y, vector)) ** 2 / abs(all_stabilizer_vectors(3).conj() @ y).max() ** 2
    assert bound == pytest.approx(result.extent_interval[0], rel=1e-4) and bound > 1.1


def test_no_interval_excludes_the_truth_under_any_budget():
    vector, gaps = random_statevector(32, 1).data, []
    low, high = classical.stabilizer_extent(vector, effort=2, seed=1).extent_interval
    for effort in np.geomspace(1e-6, 0.03, 9):
        with running(1) as run:
            found = extent.least_extent(vector, extent.PROVED / 2, run, effort, None)
        assert found.interval[0] <= high and low <= found.interval[1]
        gaps.append(found.gap)
    assert sum(gap > 0.01 for gap in gaps) > 3 and high / low < 1 + extent.PROVED


def test_ctrl_c_leaves_true_bounds(monkeypatch):
    vector, solve, calls = random_statevector(64, 1).data, extent.least_sum, []

    def interrupted(*arguments):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(1)
        return solve(*arguments)

    monkeypatch.setattr(extent, "least_sum", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        classical.stabilizer_extent(vector, seed=1)
    result = caught.value.result
    assert not result.complete and not result.optimal and qpfr.verify(result, vector, seed=1)
    assert result.extent_interval[0] < 5.0034 < result.extent_interval[1]


def test_ctrl_c_within_a_kernel_leaves_the_terms_so_far(monkeypatch):
    climb, calls = pursuit.climb, []

    def interrupted(*arguments):
        if len(calls) == 40:
            raise SystemError("returned a result with an exception set") from KeyboardInterrupt()
        calls.append(1)
        return climb(*arguments)

    monkeypatch.setattr(pursuit, "climb", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        classical.decompose_state(random_statevector(64, 1), seed=1)
    assert 0.2 < caught.value.result.fidelity < 0.99


def test_an_executor_changes_nothing():
    vector = unit(random_statevector(64, 1).data.real)
    with ThreadPoolExecutor(2) as pool:
        assert classical.stabilizer_extent(
            vector, executor=pool, seed=1
        ) == classical.stabilizer_extent(vector, seed=1)


def test_a_wide_product_needs_no_search_of_the_whole():
    circuit = qpfr.families.t_state(40).input
    result = classical.stabilizer_extent(circuit, seed=1)
    assert result.optimal and result.extent_interval[0] == pytest.approx((4 - 2 * 2**0.5) ** 40)
    verdict = qpfr.verify(result, circuit, seed=1)
    assert verdict and "proves it" in str(verdict) and not result.states
    assert not qpfr.verify(replace(result, extent_interval=(0.5, 0.5)), circuit, seed=1)


def test_large_parts_are_solved_together_where_they_can_be():
    """Two parts of which one is too large for the theorem on products."""
    vector = np.kron(dicke(5, 1), unit([3, 1, 1, -2]))
    result = classical.stabilizer_extent(vector, effort=4, seed=1)
    assert result.optimal and len(result.dual.parts) == 1 and qpfr.verify(result, vector, seed=1)


@pytest.mark.parametrize(
    ("vector", "most"),
    [(reduce(np.kron, [T] * 6), 7), (reduce(np.kron, [T] * 8), 14), (ground_state(8), 11)],
)
def test_few_terms(vector, most):
    result = classical.decompose_state(vector, seed=1)
    assert len(result.states) <= 1.3 * most and result.fidelity >= 0.99
    assert np.vdot(vector, rebuilt(result)) == pytest.approx(result.fidelity**0.5)
    assert result.to_vector() == pytest.approx(rebuilt(result))
    assert len(classical.decompose_state(vector, terms=3, seed=1).states) == 3
    assert classical.decompose_state(vector, 0, seed=1).to_vector() == pytest.approx(
        vector, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(4))
def test_phases_survive_exact_stabilizers_and_saving(seed, tmp_path):
    """Some terms of these sums are orthogonal to the state."""
    circuit = QuantumCircuit(6)
    circuit.h(range(4))
    circuit.mcp(np.pi / 2, [0, 1, 2], 3)
    vector = Statevector(circuit.compose(doped(6, seed % 2, seed))).data
    for result in (
        classical.decompose_state(vector, 0, seed=1),
        classical.stabilizer_extent(vector, seed=1),
    ):
        result.save(tmp_path / "r.json")
        assert (loaded := qpfr.load_result(tmp_path / "r.json")) == result
        assert rebuilt(loaded) == pytest.approx(vector, abs=1e-6)


@pytest.mark.parametrize("loaded", [False, True])
def test_the_sum_keeps_a_circuits_global_phase(loaded):
    circuit = QuantumCircuit(3, global_phase=0.7)
    if loaded:
        circuit.prepare_state(random_statevector(8, seed=1))
    circuit.h(0)
    circuit.rz(0.4, 0)
    circuit.ccx(0, 1, 2)
    result = classical.decompose_state(circuit, 1e-9, seed=1)
    assert np.allclose(result.to_vector(), Statevector(circuit).data, atol=1e-4)


def test_a_frame_rebuilds_the_vector():
    circuit = doped(13, 4, 1)
    for result in (
        classical.decompose_state(circuit, 0, seed=1),
        classical.stabilizer_extent(circuit, seed=1),
    ):
        assert result.states[0].n <= 4 and len(result.frame) == 13
        assert Statevector(result.to_vector()).equiv(Statevector(circuit))
        assert qpfr.verify(result, Statevector(circuit).data, seed=1)


def test_a_wide_circuit_gives_expectations_from_its_terms(tmp_path):
    circuit = qpfr.families.scrambled_t_state(100, 12, seed=1).input
    classical.decompose_state(circuit, 0.05, seed=1).save(tmp_path / "r.json")
    result, core = qpfr.load_result(tmp_path / "r.json"), as_state(circuit).core
    heavy = [W.to_label(100) for W in (*core.heavy()[:30], *core.exact[:3])]
    means = [core.expectation(Weyl.from_label(label)) for label in heavy]
    assert [result.expectation_value(Pauli(label)) for label in heavy] == pytest.approx(
        means, abs=2 * 0.05**0.5
    )
    assert result.expectation_value(SparsePauliOp(heavy[-2:], [1, 2j])) == pytest.approx(1 + 2j)
    assert max(map(abs, means[:30])) > 0.7 and qpfr.verify(result, circuit)
    assert not qpfr.verify(result, qpfr.families.scrambled_t_state(100, 12, seed=2).input)


def test_verify_refutes_a_lower_bound_that_is_too_high():
    result = classical.stabilizer_extent(vector := random_statevector(16, 1).data, seed=1)
    flat = result.dual._replace(parts=(tuple(vector),))
    assert qpfr.verify(result, vector) and not qpfr.verify(replace(result, dual=flat), vector)


@pytest.mark.parametrize("function", [classical.decompose_state, classical.stabilizer_extent])
def test_a_mixed_state_has_no_such_sum(function):
    for state, qubits in ((np.eye(2) / 2, None), (noisy_chain(2), None), (dicke(3, 1), [0, 1])):
        with pytest.raises(ValueError, match="mixed, so it is no sum of vectors"):
            function(state, qubits=qubits)
    assert function(np.kron(T, dicke(2, 1)), qubits=[2]).fidelity == pytest.approx(1)


def test_the_command(tmp_path, capsys):
    np.save(path := tmp_path / "state.npy", dicke(4, 1))
    for flags, key, value in (
        (["--terms", "1"], "fidelity", 0.5625),
        (["--extent"], "optimal", True),
    ):
        assert main(["decompose", str(path), "--json", "--seed", "1", *flags]) == 0
        (tmp_path / "r.json").write_text(text := capsys.readouterr().out)
        assert json.loads(text)[key] == pytest.approx(value, abs=0.07)
        assert main(["verify", str(tmp_path / "r.json"), str(path)]) == 0
        capsys.readouterr()
    assert main(["decompose", str(path), "--extent", "--terms", "2"]) == 2
    assert "--terms does not go with --extent" in capsys.readouterr().err
