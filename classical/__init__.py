"""The dequantized mirror of :mod:`qpfr`: the same algorithms from queries, with no circuit."""

from classical._decomposition import decompose
from classical._fourier import goldreich_levin
from classical._maps import find_affine_map, find_linear_map
from classical._parities import find_parities
from classical._quadratics import find_quadratic, gowers_inverse, self_correct
from classical._stabilizers import learn_stabilizer, list_stabilizers
from classical._subspace import find_subspace

__all__ = [
    "decompose",
    "find_affine_map",
    "find_linear_map",
    "find_parities",
    "find_quadratic",
    "find_subspace",
    "goldreich_levin",
    "gowers_inverse",
    "learn_stabilizer",
    "list_stabilizers",
    "self_correct",
]
