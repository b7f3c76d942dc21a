"""The section "Symplectic geometry and quadratic Fourier analysis" of the paper, to compute with.

Three random steps of the proof run here as written: :func:`convoluted_sampling`,
:func:`lagrangian_sampling` and :func:`random_dense_model`.

A function is a ``Function``, a ``BooleanFunction`` (which stands for (-1)^f), a table of values,
or a state in any form (scaled to norm 1). Inner products and norms are averages. Over F_p,
a vector is the int whose digit i in base p is coordinate i, and entry x of a table is f(x).
So a Qiskit state vector, given as a table, has norm 2^(-n/2).

A point of phase space is a pair (a, b) of ints, with X on a and Z on b. Within a Lagrangian or a
symplectic map it is the one int ``a * p**n + b``, which is also its index in a flattened
distribution. For an odd prime, ω is exp(2πi/p), and a stabilizer state is a table. No table or
matrix of more than 2^24 entries is made, and a call beyond a limit raises ``ValueError``.

>>> ccz = [1, 1, 1, 1, 1, 1, 1, -1]
>>> round(gowers_norm(ccz) ** 8 * 32, 9)
11.0
"""

from qpfr._phase_space.stabilizer import NormalForm
from qpfr.toolkit._clifford import clifford_tableau, clifford_unitary
from qpfr.toolkit._convoluted_sampling import convoluted_sampling
from qpfr.toolkit._distributions import (
    characteristic_distribution,
    convoluted_distribution,
    lagrangian_weight,
)
from qpfr.toolkit._freiman import is_freiman_isomorphism, random_dense_model
from qpfr.toolkit._lagrangian_sampling import lagrangian_sampling
from qpfr.toolkit._norms import Estimate, estimate_gowers_norm, gowers_norm
from qpfr.toolkit._odd_states import odd_stabilizer_state
from qpfr.toolkit._stabilizers import correlation, neighbours, stabilizer_basis
from qpfr.toolkit._sumsets import additive_energy, doubling, ruzsa_cover
from qpfr.toolkit._weyl import cocycle, symplectic_form, weyl_action

__all__ = [
    "Estimate",
    "NormalForm",
    "additive_energy",
    "characteristic_distribution",
    "clifford_tableau",
    "clifford_unitary",
    "cocycle",
    "convoluted_distribution",
    "convoluted_sampling",
    "correlation",
    "doubling",
    "estimate_gowers_norm",
    "gowers_norm",
    "is_freiman_isomorphism",
    "lagrangian_sampling",
    "lagrangian_weight",
    "neighbours",
    "odd_stabilizer_state",
    "random_dense_model",
    "ruzsa_cover",
    "stabilizer_basis",
    "symplectic_form",
    "weyl_action",
]
