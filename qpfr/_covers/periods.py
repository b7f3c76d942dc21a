"""The periods of an explicit set: the h with A + h = A."""

import numpy as np

from qpfr._algebra.bits import unpack
from qpfr._algebra.row_set import among
from qpfr._algebra.subspace import Subspace, reduce_rows
from qpfr._inputs.differences import key_map, quotient, to_keys
from qpfr._inputs.sets import Known, listed, rows_of


def with_all_periods(A: Known) -> Known:
    """The same set, as H + B for a list B that has no period.

    Every period is a difference from the first point. If a candidate moves a point x to some y
    outside the set, then a period must move x inside and y outside, which few others do.
    """
    (H, B), rng = A, np.random.default_rng(0)
    if B.size % 2:
        return A
    rows = rows_of(B) ^ rows_of(B)[0]
    keys = to_keys(rows, key_map(rows, B.n, rng)[0])
    places = np.argsort(keys)  # of a row for each key
    keys, found = keys[places], list[int]()
    possible = keys > 0
    while len(keys) % 2 == 0 and possible.any():
        a = keys[place := rng.choice(np.flatnonzero(possible))]
        if (kept := among(keys ^ a, keys)).all():
            found += unpack(rows[places[[place]]])
            half = keys < keys ^ a  # their order stays, since the pivot is zero in all of them
            keys, places, possible = quotient(keys[half], int(a)), places[half], possible[half]
        else:
            x, left = rng.choice(keys[~kept]), keys[possible]
            possible[possible] = among(left ^ x, keys) & ~among(left ^ x ^ a, keys)
    if not found:
        return A
    H += Subspace(B.n, found)
    return Known(H, listed(reduce_rows(H, rows_of(B)[places]), B.n))
