"""The Clifford nearest to a gate or a channel."""

from concurrent.futures import Executor
from typing import Any

from classical._methods import check_bootstrap_only
from classical._stabilizers import nearest_to_core, read_core
from qpfr._exact.cliffords import among_cliffords
from qpfr._exact.states import Nearest
from qpfr._phase_space.choi import choi_state, is_clifford, rounded_to_clifford, tableau_of
from qpfr._results.bounded import bounded, tie
from qpfr._results.clifford import CliffordResult
from qpfr._results.near import exactly, has_signal, widened
from qpfr._results.result import delivered, spent
from qpfr._run.arguments import PRECISION, checked_precision, whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed
from qpfr._states.framed import labels_of


def learn_clifford(
    gate: Any,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> CliffordResult:
    """The Clifford C of the greatest process fidelity with a gate, proved if the budget allows.

    For a unitary U on n qubits, that fidelity is |tr C†U|² / 4^n.

    Args:
        gate: A circuit, a gate, an ``Operator``, a unitary array, or one of Qiskit's channels. A
            circuit may have noise, and may be wide if it has few non-Clifford gates.
        method: With ``"auto"`` the exact search may give the answer. With ``"bootstrap"`` that is
            the paper's algorithm's, moved to a Clifford, and the search only checks it.
        effort: A factor on the work of the exact search, which is about two seconds.
        executor: Where that search runs its independent tasks.
        precision: Not used, since every figure is computed.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The Clifford, its fidelity, a bound on that of any other, and what rounding would reach.

    >>> from qiskit.circuit.library import CCXGate
    >>> result = learn_clifford(CCXGate(), seed=1)
    >>> round(result.fidelity, 4), round(result.rounded_fidelity, 4), result.optimal
    (0.5625, 0.3125, True)
    """
    from qpfr._states.gates import as_gate  # only gates need Qiskit

    check_bootstrap_only(method, "learn_clifford")
    checked_precision(precision)
    effort = whole_number(effort, "effort")
    with running(seed, progress) as run:
        core = read_core((given := as_gate(gate)).choi, method, run)
        near, name, proved = nearest_to_core(core, method, run, effort, executor)
        state, bound = near.state, proved.get("upper_bound")
        if not is_clifford(state):
            run.status.notes.append(
                f"a stabilizer state of fidelity {near.fidelity:.6g} is no Clifford's Choi state"
            )
            found = among_cliffords(
                core, Nearest(near.fidelity, state, bound, ""), 0, run, effort, executor
            )
            run.status.notes += [found.advice] * (
                bool(found.advice) and found.advice not in run.status.notes
            )
            bound, own = found.upper_bound, rounded_to_clifford(state, core.fidelity)
            state, name = (
                (found.state, "exact") if found.state and method == "auto" else (own, name)
            )
        fidelity, (rounded, reached) = core.fidelity(state), given.rounding()
        if rounded and reached and method == "auto" and reached > fidelity + tie(fidelity):
            state, fidelity, name = choi_state(rounded), reached, "direct"
        best = widened(exactly(state, fidelity), core.rounding)
        result = CliffordResult(
            engine="classical",
            method=name,
            tableau=labels_of(tableau_of(state)),
            fidelity=fidelity,
            interval=best.interval,
            **bounded(fidelity, bound, core.rounding),
            rounded_fidelity=reached,
            signal=has_signal(best),
            **spent(run),
        )
        return delivered(result, run)
