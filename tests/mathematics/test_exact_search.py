"""The exact search against brute force: its kernels, its answers and its bounds."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, Statevector, random_statevector
from truth import all_stabilizer_vectors, best_correlation

from qpfr import Quadratic, families
from qpfr._exact import nodes
from qpfr._exact.proof import weight_bound
from qpfr._exact.quadratics import nearest_quadratic
from qpfr._exact.states import nearest_state, states_above
from qpfr._exact.walk import Room
from qpfr._phase_space.density import pure
from qpfr._run.run import running


def unit(vector):
    return np.asarray(vector, dtype=complex) / np.linalg.norm(vector)


def nearest(vector, fidelity=0.0, effort=1, executor=None, seed=0):
    with running(seed) as run:
        return nearest_state(pure(unit(vector)), fidelity, run, effort, executor)


def above(vector, tau, effort=1):
    with running(0) as run:
        return states_above(pure(unit(vector)), tau, run, effort, None)


def fidelities(vector):
    return abs(all_stabilizer_vectors(len(vector).bit_length() - 1).conj() @ unit(vector)) ** 2


def varied_states(n, rng):
    size, stabilizers = 1 << n, all_stabilizer_vectors(n)
    yield rng.normal(size=size) + 1j * rng.normal(size=size)
    yield rng.normal(size=size)
    yield np.exp(2j * np.pi * rng.integers(8, size=size) / 8)
    yield np.append(1, rng.random(size - 1) < 0.3)
    yield rng.normal(size=size) * 10.0 ** rng.integers(-9, 1, size=size)
    yield rng.choice(stabilizers) + 0.99j * rng.choice(stabilizers)


def slow_move(vector, level, move):
    if not move:
        return vector
    (b, k), x = divmod(move - 1, 2), np.arange(len(vector))
    z = 1 - 2 * (x >> level & 1)
    return (z * vector + (-1j * z) ** k * vector[x ^ b ^ 1 << level]) / np.sqrt(2)


def slow_bound(vector, level, phases):
    peaks = np.sort(abs(vector).reshape(-1, 1 << level).max(axis=1))[::-1]
    counts = [len(peaks)] if phases else 1 << np.arange(len(peaks).bit_length())
    return max(peaks[:count].sum() / np.sqrt(count) for count in counts)


@pytest.mark.parametrize(("phases", "real"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize(("n", "level"), [(4, 0), (5, 2), (6, 4), (8, 5), (9, 7), (7, 6)])
def test_a_screen_bounds_every_child_and_is_tight_near_its_aim(n, level, phases, real):
    rng, room = np.random.default_rng([n, level]), Room.of(n, 2 - real)
    for power in (1, 4):  # the second has a few large entries
        vector = unit(rng.normal(size=1 << n) ** power + (not real) * 1j * rng.normal(size=1 << n))
        room.tables[0] = [vector.real, vector.imag][: 2 - real]
        moves = [1 + 2 * b + k for k in range(2 - phases) for b in range(1 << level)]
        truth = np.array(
            [slow_bound(slow_move(vector, level, m), level + 1, phases) for m in moves]
        )
        for move, least in zip(moves[-3:], truth[-3:], strict=False):
            nodes.take_move(room.tables[0], level, move, room.tables[1], room.weights)
            assert np.allclose(room.weights, abs(slow_move(vector, level, move)) ** 2, atol=1e-6)
            assert least <= nodes.bound(room.weights, n, level + 1, least, phases) < 1.2 * least
        for least in (0.01, truth.max(), 0.9) if level >= nodes.SCREENED else ():
            nodes.take_move(room.tables[0], level, 0, room.tables[1], room.weights)
            nodes.screen(room.tables[0], room.weights, n, level, least, phases, *room[2:5])
            found = room.bounds[: len(moves)]
            assert (found >= truth).all()
            if power == 1 and least == truth.max():
                assert np.median(found) < 1.02 * least


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_nearest_state_and_the_list_are_those_of_brute_force(n):
    rng = np.random.default_rng(n)
    for seed, vector in enumerate(v for _ in range(4) for v in varied_states(n, rng)):
        truth, found = np.sort(fidelities(vector))[::-1], nearest(vector, seed=seed)
        assert found.finished and found.best == pytest.approx(truth[0], abs=1e-11)
        assert abs(np.vdot(found.state.to_vector(), unit(vector))) ** 2 == pytest.approx(truth[0])
        tau = truth[min(3, len(truth) - 1)]  # a fidelity that occurs is a tie with tau
        listed = above(vector, tau)
        assert len({near.state for near in listed}) == len(listed)
        assert [near.fidelity for near in listed] == pytest.approx(truth[truth >= tau - 1e-11])


def test_the_tree_holds_every_stabilizer_state_once():
    assert len({near.state for near in above(np.arange(8) + 1j, 1e-30)}) == 1080


@pytest.mark.parametrize("gap", [0, 1e-9, -1e-9, 1e-7, -1e-7, 1e-5])
def test_rivals_that_float32_cannot_part(gap):
    angle = np.pi / 4 + gap
    vector = np.ones(1)
    for _ in range(7):
        vector = np.kron(vector, [1, np.exp(1j * angle)])
    best, worst = (np.cos((np.pi / 4 + sign * abs(gap)) / 2) ** 14 for sign in (-1, 1))
    found = nearest(vector, worst)
    assert found.finished and found.best == pytest.approx(best, abs=1e-13)
    assert (found.state is None) == (gap == 0)
    assert len(above(vector, best)) == (1 if gap else 2**7)


@pytest.mark.parametrize(
    ("example", "fidelity"),
    [
        (families.t_state(9), np.cos(np.pi / 8) ** 18),
        (families.w_state(8), 9 / 32),
        (families.w_state(12), 9 / 48),
        (families.dicke_state(6, 2), 15 / 32),
        (families.dicke_state(14, 7), 429 / 1024),
        (families.hoggar_state(), 5 / 12),
        (families.ccz_state(), 9 / 16),
    ],
)
def test_published_fidelities(example, fidelity):
    found = nearest(Statevector(example.input).data)
    assert found.finished and found.best == pytest.approx(fidelity)


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_falls_below_the_truth_under_any_budget(seed):
    vector = random_statevector(256, seed).data + (seed % 2) * np.eye(256)[3] / 3
    truth, bounds = nearest(vector).best, set()
    for effort in 2.0 ** np.arange(-19, -4):
        for start in (0, 0.9 * truth, truth):
            found = nearest(vector, start, effort, seed=seed)
            assert found.best <= truth + 1e-12 <= (found.upper_bound or 1) + 1e-11
            assert found.finished != bool(found.advice)
            bounds.add(found.upper_bound and round(found.upper_bound, 9))
    assert len(bounds) > 3 and None in bounds


def test_a_forecast_that_is_far_too_low_still_gives_a_true_bound(monkeypatch):
    vector = random_statevector(256, 7).data
    truth = nearest(vector).best
    monkeypatch.setattr("qpfr._exact.forecast.Forecast.cost", lambda *_: 1.0)
    found = nearest(vector, 0.08, effort=1e-3)
    assert not found.finished and truth < found.upper_bound < 0.3


def test_the_bound_from_paulis():
    state = random_statevector(8, 1)
    paulis = (Pauli((z, x)) for z in np.ndindex(2, 2, 2) for x in np.ndindex(2, 2, 2))
    largest = sorted(abs(state.expectation_value(pauli)) for pauli in paulis)[-8:]
    assert (
        fidelities(state.data).max()
        < weight_bound(pure(state.data))
        == pytest.approx(np.mean(largest))
    )


@pytest.mark.parametrize("n", range(1, 7))
def test_the_nearest_quadratic_is_that_of_brute_force(n):
    rng, size = np.random.default_rng(n), 1 << n
    tables = [rng.choice([-1.0, 1.0], size, p=[p, 1 - p]) for p in (0.1, 0.2, 0.5, 0.5, 0.5)]
    tables += [rng.uniform(-1, 1, size), rng.random(size) * np.exp(7j * rng.random(size))]
    for table in [*tables, np.eye(size)[-1] / 3]:
        truth = best_correlation(table)
        for effort in (1, 2e-5):
            with running(n) as run:
                found = nearest_quadratic(table, Quadratic((0,) * n), run, effort, None)
            reached = abs(np.mean(table * (-1.0) ** found.polynomial.to_table()))
            assert found.best == pytest.approx(reached)
            assert truth <= (found.upper_bound or 1) + 1e-12
            assert effort < 1 or found.best == found.upper_bound == pytest.approx(truth)


@pytest.mark.parametrize(("n", "distance"), [(6, 14), (7, 36), (8, 82), (9, 182)])
def test_published_distances_of_the_inverse_trace(n, distance):
    table = 1.0 - 2 * families.trace_function(n).input.table
    with running(n) as run:
        found = nearest_quadratic(table, Quadratic((0,) * n), run, 8, None)
    assert found.best == found.upper_bound == 1 - 2 * distance / 2**n


def test_a_cut_search_is_the_same_on_any_executor():
    vector = random_statevector(512, 2).data
    alone = nearest(vector, 0.03, 0.1)
    assert not alone.finished
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, ThreadPoolExecutor(3) as threads:
        assert nearest(vector, 0.03, 0.1, pool) == nearest(vector, 0.03, 0.1, threads) == alone


def test_a_processor_without_wide_vectors(tmp_path):
    script = (
        "import classical, numpy, qpfr._algebra.lanes as lanes\n"
        "W = numpy.bitwise_count(numpy.arange(256)) == 1\n"
        "print(lanes.LANES, round(32 * classical.learn_stabilizer(W).upper_bound, 9))"
    )
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | plain)
    assert printed.split() == [b"8", b"9.0"]
