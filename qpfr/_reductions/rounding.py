"""From stabilizer states to quadratic polynomials."""

from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.quadratic import Quadratic
from qpfr._phase_space.stabilizer import StabilizerGroup


def round_to_quadratics(state: StabilizerGroup) -> tuple[Quadratic, Subspace]:
    """A polynomial q and a subspace Y such that ``state`` is a sum of the (-1)^(q(x) + y·x).

    This is step 3 of the Quadratic Goldreich-Levin algorithm. The indicator of the support is
    an average of characters, and i^|d∘x| is a mix of (-1)^r(x) and (-1)^(r(x) + d·x), where r
    sums x_i x_j over the pairs in d.
    """
    support, q, d = state.to_normal_form()
    r = Quadratic(tuple(d >> (i + 1) << (i + 1) if d >> i & 1 else 0 for i in range(q.n)))
    return q + r, support.subspace.complement() + Subspace(q.n, [d])
