"""Learners that only guess. A test or a benchmark row that is about a learner must fail with one.

``pytest --guess=quantum`` runs the tests marked ``learner("quantum")`` with that engine's learner
replaced, and passes only if each of them fails. The benchmarks take the same flag.
"""

import sys

import numpy as np
from qiskit.quantum_info import random_clifford

import classical  # noqa: F401  (its modules must be loaded to be patched)
import qpfr
from qpfr._algebra.bits import random_rows, unpack
from qpfr._exact import quadratics, states
from qpfr._phase_space.quadratic import random_quadratic
from qpfr._phase_space.stabilizer import phase_state
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.measuring.experiments import Learned
from qpfr._results.near import Near
from qpfr._searches.maps import MapTable
from qpfr._statistics.intervals import binomial_interval

ENGINES = ("quantum", "classical")


def random_state(n, rng):
    if n > 30:
        return phase_state(random_quadratic(rng, n))
    return qpfr.StabilizerGroup(random_clifford(n, seed=rng).to_labels(mode="S"))


def two_points(survey, run):
    A = survey.A
    x, y = unpack(A.sample(2, run.streams.learner))
    return qpfr.Coset(qpfr.Subspace(A.n, [x ^ y]), x)


def replace_learner(engine, patch=setattr):
    rng = np.random.default_rng(0)
    if engine == "quantum":
        learn = Engine.learn

        def guess(lab):
            near = Near(random_state(lab.n, rng), 0.5, binomial_interval(5000, 10_000))
            return Learned([near], True, (1.0, 0.5))

        patch(Engine, "learn", lambda self, state, _, *rest: learn(self, state, guess, *rest))
        return

    def near(target, **_):
        return target.measure(random_state(target.n, rng))

    def affine(F, run):
        return qpfr.AffineMap(F.n, tuple(unpack(random_rows(rng, F.m, F.n))))

    guesses = {
        "nearest": near,
        "list_decode": lambda target, **_: [near(target)],
        "direct_coset": two_points,
        "direct_quadratic": lambda f, run, **_: random_quadratic(rng, f.n),
        "direct_affine": affine,
        # The exact search would mend a guess, so it gives up.
        "nearest_state": lambda vector, fidelity, *_: states.Nearest(fidelity, None, None, "no"),
        "states_above": lambda *_: "no",
        "nearest_quadratic": lambda table, q, *_: quadratics.Nearest(q, 0, None, "no"),
    }
    patch(MapTable, "search", lambda table: affine(table, table.run))
    for module in [m for name, m in sys.modules.items() if name.startswith("classical.")]:
        for name in guesses.keys() & vars(module).keys():
            patch(module, name, guesses[name])
