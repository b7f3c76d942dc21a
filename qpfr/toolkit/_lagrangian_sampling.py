"""The algorithm LagrangianSampling, with exact draws from the convoluted distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.subspace import Subspace
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._run.arguments import fraction
from qpfr._run.streams import Seed, whole_seed
from qpfr.toolkit._distributions import convoluted_distribution
from qpfr.toolkit._space import Space, bounded, l2_norm, tabulate
from qpfr.toolkit._weyl import weyl_action

_MOST_BITS = 8  # the estimates hold 2^n counts for each of up to 4^n points: 2^24 in all
_MOST_DRAWS = 1 << 62  # a count must fit an int64
_INCREMENT = 1.08  # the energy's factor in the lemma "Energy increment"
_SPECTRAL = 0.6  # midway between the spectral set's 0.7 and the uncertainty principle's 0.5
_ROUNDING = 1e-12  # a projection this much shorter than f is the zero function


def lagrangian_sampling(
    f: Function | BooleanFunction | ArrayLike, gamma: float, tau: float, *, seed: Seed = None
) -> Subspace:
    """One run of LagrangianSampling, from the section "Sampling a good Lagrangian subspace".

    Let φ be a γ-approximate local maximizer with |⟨f, φ⟩| ≥ τ. By the theorem "Lagrangian
    sampling", the result is φ's Lagrangian with probability at least 2(ε/2)^(t+1) / (3(t + 1)).
    Otherwise it is some other subspace of points ``a << n | b``, often of dimension below n.
    As in that section, draws from Q_f are exact, so f is read whole. The constants are the paper's.
    The variant that draws from μ_f is not offered, as it needs ξ = ετ⁸/2, which is at most 1/64.

    Args:
        f: A 1-bounded ``Function``, a ``BooleanFunction`` or a table of values, with n ≤ 8.
        gamma: γ in (1/2, 1], which sets ε = (γ - 1/2)² τ⁸ / 8.
        tau: The correlation τ in (0, 1], which sets t = ⌈log_1.08(1/τ)⌉.
        seed: An int or a numpy ``Generator``.

    Returns:
        The subspace that this run spans. It is zero if a wrong sign left the zero function.

    >>> from qpfr import StabilizerState
    >>> lagrangian_sampling([1, 1, 1, -1], 1, 1, seed=1) == StabilizerState(["XZ", "ZX"]).lagrangian
    True
    """
    table, space = _checked(f, gamma, tau)
    rng = np.random.default_rng(whole_seed(seed))
    t = math.ceil(math.log(1 / tau, _INCREMENT))
    iterates = [table]
    for _ in range(t):
        g = iterates[-1]
        u = divmod(rng.choice(space.size**2, p=_convoluted(g)), space.size)
        sigma = rng.choice([1, -1])
        iterates.append(_projection(g, u, sigma))
    s = rng.integers(t + 1)
    return _robust_generation(iterates[s], space, (gamma - 1 / 2) ** 2 * tau**8 / 8, tau, rng)


def _robust_generation(
    f: NDArray, space: Space, epsilon: float, tau: float, rng: np.random.Generator
) -> Subspace:
    """The span of those draws from Q_f that seem to lie in the spectral set."""
    m = (8 * space.n + 20) / epsilon  # the least with pm/2 ≥ (4n + 10)p/ε, as its proof asks
    S = np.flatnonzero(rng.multinomial(_draws(m), _convoluted(f)))
    r = _estimate(abs(f) ** 2, tau**4 / 100, 1 / 10, rng)
    (a, b), x = np.divmod(S[:, None], space.size), np.arange(space.size)
    c = _estimate(f[x ^ a] * f.conj() * space.root(space.dot(b, x)), tau**4 / 100, 0.1 / m, rng)
    F = S[abs(c) ** 2 >= _SPECTRAL * r**2] if r else []
    return Subspace(2 * space.n, F)


def _estimate(tables: NDArray, error: float, delta: float, rng: np.random.Generator) -> NDArray:
    """Each row's average over random points, within ``error`` but for a chance of ``delta``.

    Drawing how often each point occurs gives the law of the queries at a cost of 2^n.
    """
    samples = _draws(4 * math.log(4 / delta) / error**2)  # Hoeffding, on both parts at error/√2
    size = tables.shape[-1]
    counts = rng.multinomial(samples, np.full(size, 1 / size), size=tables.shape[:-1])
    return np.sum(counts * tables, axis=-1) / samples


def _projection(f: NDArray, u: tuple[int, int], sigma: int) -> NDArray:
    projected = (f + sigma * weyl_action(f, u)) / 2
    return projected if l2_norm(projected) > _ROUNDING * l2_norm(f) else np.zeros(len(f))


def _convoluted(f: NDArray) -> NDArray[np.float64]:
    """Q_f. A wrong sign can leave the zero function, which has none: it draws only the point 0."""
    Q = convoluted_distribution(f).ravel() if f.any() else np.eye(1, len(f) ** 2)[0]
    return Q / Q.sum()


def _draws(count: float) -> int:
    if count > _MOST_DRAWS:
        raise ValueError(f"tau or gamma - 1/2 is too small: a step would take {count:.1e} draws")
    return math.ceil(count)


def _checked(
    f: Function | BooleanFunction | ArrayLike, gamma: float, tau: float
) -> tuple[NDArray, Space]:
    if fraction(gamma, "gamma") <= 1 / 2:
        raise ValueError(f"gamma must exceed 1/2, not {gamma}")
    if fraction(tau, "tau") ** 8 * _MOST_DRAWS < 1:
        raise ValueError(f"tau is too small: at {tau}, a step would take over 2^62 draws")
    if (f := bounded(f)).n > _MOST_BITS:
        raise ValueError(f"lagrangian_sampling is limited to n ≤ {_MOST_BITS}, not n = {f.n}")
    return tabulate(f)
