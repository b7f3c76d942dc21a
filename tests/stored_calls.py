"""The calls behind the journals in ``stored/``: every task, on every source of shots."""

from qiskit import QuantumCircuit
from qiskit_aer.primitives import SamplerV2

import circuits
import qpfr

POINTS = [0, 1, 2, 3, 4, 8, 15]


def _ghz_with_t():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    circuit.t(0)
    return circuit


def _oracle():
    return qpfr.OracleSet(
        9, contains=lambda x: x in POINTS, sample=lambda rng: int(rng.choice(POINTS)), size=7
    )


TASKS = {
    "cover": lambda: (qpfr.find_subspace, [0, 1, 2, 3, 4, 8]),
    "stabilizer": lambda: (qpfr.learn_stabilizer, _ghz_with_t()),
    "list": lambda: (qpfr.list_stabilizers, [1, 0, 0, (1 + 1j) / 2**0.5], 0.7),
    "quadratic": lambda: (qpfr.find_quadratic, qpfr.Function.from_table([1, 1j, 0.9, -0.2])),
    "affine": lambda: (qpfr.find_affine_map, qpfr.VectorFunction.from_table([0, 1, 1, 1], 1)),
    "linear": lambda: (qpfr.find_linear_map, qpfr.VectorFunction.from_table([1, 0, 0, 0], 1)),
}

# The other kinds of set, and lists whose dense model takes every branch of its search.
SETS = {
    "cosets": lambda: (qpfr.find_subspace, qpfr.CosetUnion([48, 192], POINTS)),
    "oracle": lambda: (qpfr.find_subspace, _oracle()),
    "membership": lambda: (
        qpfr.find_subspace,
        qpfr.CircuitSet(circuits.set_oracle(POINTS, 4), [1, 2, 4, 8]),
    ),
    "code": lambda: (qpfr.find_subspace, qpfr.families.nordstrom_robinson(2).input),
    "sparse": lambda: (qpfr.find_subspace, [3, *(1 << i for i in range(12))]),
}

SOURCES = {
    "circuits": lambda: {"simulation": "circuits"},
    "one-copy": lambda: {"simulation": "one-copy"},
    "frame": lambda: {"simulation": "clifford-frame"},
    "sampler": lambda: {"sampler": SamplerV2(seed=3)},
    "model": lambda: {"backend": "fake_guadalupe"},
    "device": lambda: {"backend": "ibm_mock"},
}

NAMES = [f"{task}.{source}" for task in TASKS for source in SOURCES]
NAMES += [f"{task}.one-copy" for task in SETS]


def call(name, **options):
    task, source = name.split(".")[:2]
    function, *arguments = (TASKS | SETS)[task]()
    budget = {"max_shots": 60_000 if task in SETS else 12_000, "restarts": 2}
    return function(*arguments, **{"seed": 1} | budget | SOURCES[source]() | options)


IN_FORMAT_2 = [f"{task}.{source}" for task in TASKS for source in ("one-copy", "sampler")]
IN_FORMAT_2 += [f"{task}.one-copy" for task in SETS] + ["cover.model", "stabilizer.model"]
