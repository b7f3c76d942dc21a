"""The dequantized mirror of :mod:`qpfr`: the same algorithms from queries, with no circuit."""

from classical._cliffords import learn_clifford
from classical._decomposition import decompose
from classical._fourier import goldreich_levin
from classical._magic import measure_magic
from classical._maps import find_affine_map, find_linear_map
from classical._parities import find_parities
from classical._quadratics import find_quadratic, gowers_inverse, self_correct
from classical._stabilizers import learn_stabilizer, list_stabilizers
from classical._subspace import find_subspace
from classical._sums import decompose_state, stabilizer_extent

__all__ = [
    "decompose",
    "decompose_state",
    "find_affine_map",
    "find_linear_map",
    "find_parities",
    "find_quadratic",
    "find_subspace",
    "goldreich_levin",
    "gowers_inverse",
    "learn_clifford",
    "learn_stabilizer",
    "list_stabilizers",
    "measure_magic",
    "self_correct",
    "stabilizer_extent",
]
