"""Proofs about the stabilizer states near a core, which may be a product of parts.

Stabilizer fidelities multiply over pure parts of up to three qubits (Bravyi, Browne, Calpin,
Campbell, Gosset and Howard, "Simulation of quantum circuits by low-rank stabilizer
decompositions"). That of a single qubit, pure or mixed, is a factor beside any state: see
``docs/explanations/proofs.md``.
"""

import math
import sys
from concurrent.futures import Executor

from qpfr._exact.states import Nearest, nearest_state, states_above
from qpfr._inputs.limits import TooLarge
from qpfr._results.bounded import tie
from qpfr._results.maximizers import local_maximizers
from qpfr._results.near import Near, exactly
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._statistics.intervals import fidelity_range

_MULTIPLIES = 3  # qubits of a part


def nearest_to(
    core: Core,
    fidelity: float,
    run: Run,
    effort: float,
    executor: Executor | None,
    beyond: float = 0.0,
) -> Nearest:
    """As :func:`nearest_state`, with a state of all qubits and a bound that allows for rounding."""
    beyond = fidelity_range(beyond, core.rounding)[0]
    found = Nearest(max(fidelity, beyond), None, None, "")
    if len(core.parts) > 1:
        found = _part_by_part(core, found.best, run, effort, executor)
    if found.upper_bound != found.best and run.status.interrupted:
        found = found._replace(advice="the search was cut short")
    elif found.upper_bound != found.best:
        try:
            start = found.best if found.state else fidelity
            whole = nearest_state(core.whole.parts[0].density, start, run, effort, executor, beyond)
            state = core.whole.lift([whole.state]) if whole.state else found.state
            bounds = (b for b in (whole.upper_bound, found.upper_bound) if b is not None)
            found = whole._replace(state=state, upper_bound=min(bounds, default=None))
        except TooLarge:
            found = found._replace(advice="a proof would need a table of all the parts together")
    if core.rounding and found.upper_bound is not None:
        return found._replace(upper_bound=fidelity_range(found.upper_bound, core.rounding)[1])
    return found


def multiplies(core: Core) -> bool:
    """Whether the stabilizer fidelity of any pure parts of these sizes is the product of theirs."""
    sizes = sorted(len(part.qubits) for part in core.parts)
    return sizes[-1] <= _MULTIPLIES or max(sizes[:-1], default=1) == 1


def _part_by_part(
    core: Core, fidelity: float, run: Run, effort: float, executor: Executor | None
) -> Nearest:
    """The product of the parts' nearest states. With a larger part, that need not be the nearest.

    A stabilizer state of Schmidt rank 2^m across the small parts and the others has a fidelity of
    at most F 2^(-m/2) ⟨Π⟩, where F is that of the small parts and Π projects the others on a code
    of m qubits. ⟨Π⟩ is at most 1, and at most 2^m times their fidelity G. So F √G is a bound,
    and F G is one if the small parts are single qubits.
    """
    keys = core.keys
    tables = dict(zip(keys, core.parts, strict=True))
    large = {
        k: len(p.qubits) > (_MULTIPLIES if p.density.is_pure else 1) for k, p in tables.items()
    }
    share = effort / max(1, sum(large.values()))
    own = {k: nearest_state(part.density, 0, run, share, executor) for k, part in tables.items()}
    bound = math.prod(own[k].upper_bound or 1 for k in keys if not large[k])
    least = min((own[k].upper_bound or 1 for k in keys if large[k]), default=1)
    bound *= (
        math.sqrt(least) if any(len(tables[k].qubits) > 1 for k in keys if not large[k]) else least
    )
    best, states = math.prod(own[k].best for k in keys), [own[k].state for k in keys]
    if None not in states and best > fidelity + tie(best):
        return Nearest(best, core.lift([*filter(None, states)]), max(bound, best), "")
    bound = max(bound, sys.float_info.min)  # in place of a product that underflows
    return Nearest(fidelity, None, bound if bound > fidelity + tie(bound) else fidelity, "")


def list_above(
    core: Core, tau: float, run: Run, effort: float, executor: Executor | None
) -> list[Near] | str:
    """The approximate local maximizers that may reach ``tau``; or else what that would take."""
    least = fidelity_range(tau, core.rounding)[0]
    if len(core.parts) > 1:
        bound = _part_by_part(core, 0, run, effort, executor).upper_bound or 1
        if bound < least - tie(least):
            return []
    try:
        found = states_above(core.whole.parts[0].density, least, run, effort, executor)
    except TooLarge:
        return "a list that is proved whole would need a table of all the parts together"
    if isinstance(found, str):
        return found
    return [exactly(core.whole.lift([n.state]), n.fidelity) for n in local_maximizers(found)]
