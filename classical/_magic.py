"""The stabilizer entropies of an explicit state."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from classical._methods import check_method
from classical._stabilizers import read_core
from qpfr._exact.moments import moments_of
from qpfr._results.magic import MagicResult
from qpfr._results.result import spent
from qpfr._run.arguments import PRECISION, checked_precision, whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed
from qpfr._states.given import as_state
from qpfr._statistics.magic import figures, stabilizer_fidelity


def measure_magic(
    state: Any,
    *,
    qubits: Iterable[int] | None = None,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> MagicResult:
    """A state's stabilizer Rényi entropies and witnesses of magic, exactly if the budget allows.

    Exact stabilizers are split off first, and a product is taken part by part. So a wide circuit
    with few non-Clifford gates costs only what those do.

    Args:
        state: A pure or mixed state, in any form that :func:`learn_stabilizer` takes.
        qubits: Those whose reduced state is meant.
        method: ``"auto"`` or ``"direct"``, which are the same.
        effort: A factor on the budget, which suffices for a pure part of 16 qubits. Each further
            qubit takes four times as much. A part that is too large is estimated, with an interval.
        executor: Where the independent tasks run. By default, on all cores.
        precision: The half-width in bits at which an estimated entropy is good enough.
        seed: An int or a numpy ``Generator``, for an estimate.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The purity, moments, entropies and witnesses with their intervals, the nullity, and the
        range of the stabilizer fidelity.

    >>> round(measure_magic([1, (1 + 1j) / 2**0.5]).renyi_2, 6)  # the T state
    0.415037
    """
    if check_method(method) == "bootstrap":
        raise ValueError("measure_magic learns nothing, so it has no bootstrap method")
    precision, effort = checked_precision(precision), whole_number(effort, "effort")
    with running(seed, progress) as run:
        core = read_core(state := as_state(state, run.meter, qubits), method, run)
        logarithms, nullity = moments_of(core, run, effort, precision, executor)
        keys = figures(*logarithms)
        return MagicResult(
            engine="classical",
            method="exact"
            if core.rounding or logarithms[2].low == logarithms[2].high
            else "direct",
            n=state.n,
            qubits=state.qubits,
            **keys,
            nullity=nullity,
            fidelity_interval=stabilizer_fidelity(keys, state.n),
            **spent(run),
        )
