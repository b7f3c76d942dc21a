"""Bell shots of mixed states whose only heavy operators are those of a planted group."""

import numpy as np
from qiskit.quantum_info import random_clifford

import qpfr


def group(labels):
    digits = str.maketrans("IXZY", "0123", "+-")
    return qpfr.Subspace(400, (int(label.translate(digits), 4) for label in labels))


def planted_group(n, k, dense, rng):
    """k generators of a random stabilizer state, or of the graph state of a line."""
    if dense:
        labels = random_clifford(n, seed=rng).to_labels(mode="S")
    else:
        labels = ["+" + ("I" * i + "ZXZ" + "I" * (n - i))[1 : n + 1] for i in range(n)]
    return [labels[i][1:] for i in rng.permutation(n)[:k]]


def checks_of(labels):
    """Rows of 0/1 that select the bits of a shot, and the parity that passes."""
    masks = [[c in "ZY" for c in label] + [c in "XY" for c in label] for label in labels]
    return np.array(masks, dtype=int), np.array([label.count("Y") % 2 for label in labels])


def planted_shots(labels, weight, count, rng, together=True):
    """Each generator has ``weight``. They fail all at once, or else each by itself."""
    masks, values = checks_of(labels)
    shots = rng.integers(2, size=(count, masks.shape[1]))
    kept = rng.random((count, 1 if together else len(labels))) < weight
    wrong = (shots @ masks.T + values) % 2 * kept
    return (shots + wrong @ _duals(masks)) % 2


def _duals(masks):
    """Row j has an odd overlap with mask j alone."""
    k, width = masks.shape
    rows, duals = np.hstack([masks, np.eye(k, dtype=int)]), np.zeros((k, width), dtype=int)
    pivots = []
    for i in range(k):
        pivots.append(pivot := rows[i].argmax())
        rows ^= np.outer(rows[:, pivot] * (np.arange(k) != i), rows[i])
    duals[:, pivots] = rows[:, width:].T
    return duals


def labels_of(checks, n):
    """The operators for which some checks of ``find_parities`` stand."""
    halves = ((f"{c:0{2 * n}b}"[:n], f"{c:0{2 * n}b}"[n:]) for c in checks)
    return ["".join("IXZY"[int(z + x, 2)] for z, x in zip(*h, strict=True)) for h in halves]
