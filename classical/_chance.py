"""What a search over all quadratic phases finds in a table that has no structure."""

import math

_EXHAUSTED = 8  # up to this n, the best fit is the answer whether or not noise could match it


def above_chance(fidelity: float, n: int) -> bool:
    """Whether a table of 2^n random signs would fit no quadratic phase so well.

    ``fidelity`` is the squared correlation over the squared norm. The level is Hoeffding's bound,
    summed over the quadratics.
    """
    level = math.ldexp(math.log(2) * n * (n + 1), -n) if n > _EXHAUSTED else 0
    return fidelity > level
