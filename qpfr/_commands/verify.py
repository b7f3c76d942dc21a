"""Rechecking a result by the checks of its kind."""

import math
from collections.abc import Iterable
from typing import Any

from qpfr._commands.table import KINDS, Entry
from qpfr._inputs.vectors import reader_hint
from qpfr._results.result import Result
from qpfr._run.arguments import distinct_qubits, whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed
from qpfr._verification.verdict import Audit, Verdict, verdict_on


def verify(
    result: Result,
    input: Any,
    *,
    domain: Any = None,
    qubits: Iterable[int] | None = None,
    effort: int = 10,
    seed: Seed = None,
) -> Verdict:
    """Recheck what ``result`` claims of ``input``: exactly if it is explicit, else on new samples.

    This checks that the answer is as good as stated, and proves its bound again. Every key that
    is not settled so is named under ``not_checked``.

    Args:
        result: What an algorithm returned, or :func:`load_result` read.
        input: What that algorithm was given.
        domain: The one that ``find_affine_map`` was given.
        qubits: Those of a state that the result is about. By default, those that it names itself.
        effort: The most to spend on that proof. Give at least the run's own.
        seed: An int or a numpy ``Generator``.

    Returns:
        A verdict, which is true if every check passed, and prints what each one found.

    >>> import qpfr
    >>> result = qpfr.find_subspace([0, 1, 2, 3, 8], seed=1)
    >>> bool(verify(result, [0, 1, 2, 3, 8])), bool(verify(result, [0, 1, 2, 4, 8]))
    (True, False)
    """
    effort = whole_number(effort, "effort")
    checks = checked_entry(result).load("check")
    if qubits is not None and not hasattr(result, "qubits"):
        raise ValueError(f"qubits does not apply to the input of a {result.kind} result")
    part = None if qubits is None else tuple(distinct_qubits(qubits, "qubits", math.inf, "a state"))
    with running(seed) as run:
        verdict = verdict_on(result, checks(result, input, Audit(run, effort, domain, part)))
        if run.status.interrupted:
            raise KeyboardInterrupt
        return verdict


def checked_entry(result: Result) -> Entry:
    """The entry of a result that can be verified."""
    kind = getattr(result, "kind", type(result).__name__)
    if not isinstance(result, Result):
        hint = reader_hint(result, "load_result") or ": the result comes first, and then its input"
        raise TypeError(f"a {kind} cannot be verified{hint}")
    if not KINDS[kind].check:
        raise TypeError(f"a {kind} cannot be verified")
    return KINDS[kind]
