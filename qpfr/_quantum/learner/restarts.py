"""Which restarts to run, and when to stop. The schedule is a heuristic."""

import math
from collections.abc import Callable
from contextlib import suppress

from qpfr._algebra.bits import ones, random_vector
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.bootstrapping import Branch, Restart, Search
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.lab import Lab, OutOfShots

# Distinct stabilizer states have fidelity at most 1/2, so only one can exceed cos²(π/8).
_SURELY_BEST = 0.875
_DESCENTS = 6  # over the squared fidelity
_MOST_LISTING_WAVES = 12


def search_for_best(lab: Lab, phases: bool = False) -> Search:
    """Descend greedily; then, the lower the fidelity, with a wider beam and more restarts."""

    def waves(search: Search) -> None:
        if _best(search) > _SURELY_BEST or lab.effort.restarts == 1:
            return
        descents = lab.effort.restarts - 1
        if lab.effort.adaptive:
            descents = min(descents, math.ceil(_DESCENTS / max(_best(search), 0.01) ** 2))
        width = (descents + 1) // 2
        search.descend(
            [Restart(search.root, width), *_explorers(search, width // 2)], _best(search)
        )
        search.descend(_neighbourhood(search, descents - width - width // 2), _best(search))

    return _search(Search(lab, phases), waves)


def search_for_all(lab: Lab, floor: float, count: Callable[[Search], int]) -> Search:
    """Descend above ``floor``, mostly at random, until two waves add nothing to ``count``."""

    def waves(search: Search) -> None:
        width = max(1, lab.effort.restarts // 2)
        search.descend([Restart(search.root, width)], floor)
        counts = [count(search)]
        while len(counts) <= _MOST_LISTING_WAVES and counts[-3:] != counts[-1:] * 3:
            search.descend(_explorers(search, width), floor)
            counts.append(count(search))

    return _search(Search(lab), waves)


def _search(search: Search, waves: Callable[[Search], None]) -> Search:
    """One greedy descent, then ``waves`` if there is a signal. It always ends with a leaf."""
    lab = search.lab
    with suppress(OutOfShots):
        search.sample([search.root])
        if search.heard or not lab.effort.frugal:
            search.descend([Restart(search.root)], 0)
        if search.heard:
            waves(search)
    if not search.leaves:
        leaf = _measure_the_rest(lab, search.deepest)
        search.leaves[leaf.space] = leaf
    return search


def _best(search: Search) -> float:
    return max((leaf.mass for leaf in search.leaves.values()), default=0)


def _explorers(search: Search, count: int) -> list[Restart]:
    return [Restart(search.root, explore=1 + i % 3) for i in range(count)]


def _neighbourhood(search: Search, count: int) -> list[Restart]:
    """Restarts from a random part of the best states' stabilizers, to mend an early choice."""
    leaves = search.ranked()[:4]
    spectrum, base = search.spectra[search.root.space], search.root.space
    restarts = []
    for i in range(count if leaves else 0):
        leaf = leaves[i % len(leaves)]
        operators, space = leaf.space.stabilizers, base
        if spectrum.exact:  # these hold for every state worth finding
            for u in spectrum.points:
                space = _project_as(leaf.space, space, Weyl.from_point(u, space.n))
        for _ in range(space.free // 2):
            product = Weyl(0, 0)
            for j in ones(random_vector(search.rng, len(operators))):
                product = product.times(operators[j])
            space = _project_as(leaf.space, space, product)
        if space.free:
            # Its mass is a guess, which only sizes the first round.
            restarts.append(Restart(Branch(space, min(1, 1.5 * leaf.mass))))
    return restarts


def _project_as(leaf: Eigenspace, space: Eigenspace, W: Weyl) -> Eigenspace:
    """Project on W with the sign that it has in ``leaf``, if it has one there and none here."""
    if leaf.reduce(W).to_point(leaf.n) or not space.reduce(W).to_point(space.n):
        return space
    return space.project(W._replace(sign=W.sign ^ leaf.reduce(W).sign))


def _measure_the_rest(lab: Lab, branch: Branch) -> Branch:
    """Without signal or budget to go on: the likeliest outcome of the free qubits."""
    space = branch.space
    operators = tuple(Weyl.from_point(u, space.n) for u in space.logicals[: space.free])
    experiment = Experiment("single", space.stabilizers, operators, lab.shots_for(lab.effort.first))
    signs, mass = lab.measure_within([experiment], share=0.5)[0].likeliest()
    for j, W in enumerate(operators):
        space = space.project(W._replace(sign=signs >> j & 1))
    return branch.then(space, mass)
