"""Step 1 of the algorithmic PFR theorem: find the coset that A spans."""

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.subspace import Coset, Subspace, span_of_rows
from qpfr._inputs.functions import OracleError
from qpfr._inputs.oracles import SetOracle

# If a share ε of A lies outside the span, a batch misses it with probability (1 - ε)^256.
_BATCH = 256


def localize(A: SetOracle, rng: np.random.Generator) -> Coset:
    """The least coset that holds A: exact if A is explicit, and else that of samples.

    This is the lemma "Sparse set localization". Sampling stops when a batch adds nothing, so
    K need not be known.
    """
    if A.known:
        return A.known.span()
    rows = A.sample(_BATCH, rng)
    require_members(A, rows)
    origin, span = rows[:1], Subspace(A.n)
    while (wider := span + span_of_rows(rows ^ origin, A.n)) != span:
        span, rows = wider, A.sample(_BATCH, rng)
    return Coset(span, unpack(origin)[0])


def require_members(A: SetOracle, samples: Rows) -> None:
    """Check that the two oracles of A describe one set."""
    inside = A.contains(samples)
    if not inside.all():
        stray = unpack(samples[~inside])[0]
        raise OracleError(f"sample returned {stray:#x}, for which contains returned False")
