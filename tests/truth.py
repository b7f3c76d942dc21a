"""Slow, plain answers to compare with. Nothing here uses qpfr's own algebra."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.quantum_info import Statevector
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.linalg import hadamard


def span(vectors):
    points = {0}
    for v in vectors:
        points |= {v ^ p for p in points}
    return points


def assert_covers(result, points):
    points = set(points)
    assert 2 ** len(result.basis) <= len(points)
    V = span(result.basis)
    assert points <= {t ^ v for t in result.translates for v in V}


def learned_fidelity(result, points):
    def reduced(x, basis):
        for v in basis:
            x = min(x, x ^ v)
        return x

    basis = []
    for v in result.learned.basis:
        basis.append(reduced(v, basis))
    inside = sum(not reduced(x ^ result.learned.offset, basis) for x in set(points))
    return inside**2 / (len(set(points)) << len(basis))


@cache
def all_subspaces(n):
    levels = [{frozenset([0])}]
    for _ in range(n):
        levels.append(
            {V | {v ^ a for v in V} for V in levels[-1] for a in range(1 << n) if a not in V}
        )
    return [np.array(sorted(V)) for level in levels for V in level]


def best_coset_fidelity(points, n):
    points = np.array(sorted(points))
    fullest = ((V, np.bincount((points[:, None] ^ V).min(axis=1)).max()) for V in all_subspaces(n))
    return max(count**2 / (len(V) * len(points)) for V, count in fullest)


def greedy_cover(points):
    classes = set(points)
    for _ in range(len(classes).bit_length() - 1):
        if len(classes) > 1:
            sums = Counter(x ^ y for x, y in itertools.combinations(classes, 2))
            a = sums.most_common(1)[0][0]
            classes = {min(x, x ^ a) for x in classes}
    return len(classes)


def best_correlation(values):
    """The largest |E f (-1)^q| over all quadratics."""
    n = len(values).bit_length() - 1
    x, signs = np.arange(1 << n), np.ones((1, 1 << n))
    for i, j in itertools.combinations(range(n), 2):
        signs = np.vstack([signs, signs * (1 - 2 * (x >> i & x >> j & 1))])
    return abs(signs * values @ hadamard(1 << n)).max() / (1 << n)


@cache
def all_stabilizer_vectors(n):
    """The orbit of |0...0⟩ under H, S and CX, one row for each state."""
    x = np.arange(1 << n)
    bits = [x >> i & 1 for i in range(n)]
    seen, fresh = {}, np.eye(1, 1 << n, dtype=complex)
    while len(fresh):
        moved = [fresh * 1j**bit for bit in bits]
        moved += [(fresh * (-1) ** bits[i] + fresh[:, x ^ 1 << i]) / 2**0.5 for i in range(n)]
        moved += [fresh[:, x ^ bits[i] << j] for i, j in itertools.permutations(range(n), 2)]
        rows = np.vstack(moved)
        first = rows[np.arange(len(rows)), (abs(rows) > 0.01).argmax(axis=1)]
        keys = map(bytes, np.round((rows / first[:, None]).view(float)).astype(np.int8))
        new = {key: row for key, row in zip(keys, rows, strict=True) if key not in seen}
        seen, fresh = seen | new, np.array(list(new.values()))
    return np.array(list(seen.values()))


def best_fidelity(vector):
    """The stabilizer fidelity of a unit vector of up to four qubits."""
    return (abs(all_stabilizer_vectors(len(vector).bit_length() - 1).conj() @ vector) ** 2).max()


def true_fidelity(stabilizer_state, state):
    return (
        abs(
            Statevector(stabilizer_state.to_qiskit().clifford.to_circuit()).inner(
                Statevector(state)
            )
        )
        ** 2
    )


def sampler_result(arrays):
    """What a SamplerV2 returns, from 0/1 arrays whose column i is classical bit i."""
    bits = (BitArray.from_bool_array(array, order="little") for array in arrays)
    return PrimitiveResult([SamplerPubResult(DataBin(shot=shots)) for shots in bits])


class Done:
    def __init__(self, result):
        self.result = lambda: result


class RandomBits:
    """A sampler that ignores its circuits."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def run(self, pubs):
        return Done(sampler_result(self.rng.random((n, c.num_clbits)) < 0.5 for c, _, n in pubs))


class Counting:
    """A sampler that keeps the pubs that it passes on."""

    def __init__(self, sampler):
        self.sampler, self.pubs, self.jobs = sampler, [], 0

    def run(self, pubs):
        self.pubs += pubs
        self.jobs += 1
        return self.sampler.run(pubs)


def depolarizing(rate):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), ["cx"])
    return model
