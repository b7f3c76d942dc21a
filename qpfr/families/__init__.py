"""Families of inputs with known answers, each generated from its definition.

Every function returns an :class:`Example`. Qiskit is loaded only when a circuit is asked for.
A family's random numbers are unrelated to those of an algorithm that is given the same seed. Where
``optimal`` is false, an algorithm may beat ``value``. No explicit input has over 2^24 entries.

>>> code = nordstrom_robinson()
>>> code.input, code.value, code.optimal
(<PointSet of 256 points in F_2^16>, 4, True)
"""

from qpfr.families._codes import hamming_ball, kerdock_code, nordstrom_robinson
from qpfr.families._cosets import coset_union, random_part, shifted_part
from qpfr.families._example import Example
from qpfr.families._magic import (
    ccz_state,
    dicke_state,
    hoggar_state,
    scrambled_t_state,
    t_state,
    w_state,
)
from qpfr.families._noisy import noisy_affine_map, noisy_quadratic
from qpfr.families._oracles import hidden_cosets, hidden_cubic
from qpfr.families._power_maps import aes_sbox, trace_function

__all__ = [
    "Example",
    "aes_sbox",
    "ccz_state",
    "coset_union",
    "dicke_state",
    "hamming_ball",
    "hidden_cosets",
    "hidden_cubic",
    "hoggar_state",
    "kerdock_code",
    "noisy_affine_map",
    "noisy_quadratic",
    "nordstrom_robinson",
    "random_part",
    "scrambled_t_state",
    "shifted_part",
    "t_state",
    "trace_function",
    "w_state",
]
