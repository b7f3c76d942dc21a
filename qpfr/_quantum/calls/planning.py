"""Dry runs."""

from collections.abc import Callable
from typing import Any, NoReturn

from qpfr._quantum.hardware.plan import Plan


class _Planned(Exception):
    """Carries the plan out of a run, before its first job."""


def plan(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Plan:
    """What ``function(*arguments, **options)`` would run. Nothing is submitted or written.

    A set's dense model depends on the seed, so give the seed of the intended run.

    Args:
        function: A quantum function of ``qpfr``, such as ``find_subspace``.
        arguments: Its input.
        options: Its keyword arguments.

    Returns:
        The first circuits, and an estimate of the most that the run costs.

    >>> import qpfr
    >>> plan(qpfr.learn_stabilizer, [1, 0, 0, 1j], max_shots=5000).qubits
    4
    """

    if getattr(function, "__module__", "").startswith("classical."):
        raise TypeError("the classical engine runs no circuit, so it has no plan")

    def stop(found: Plan) -> NoReturn:
        raise _Planned(found)

    try:
        function(*arguments, **options | {"confirm": stop})
    except _Planned as planned:
        return planned.args[0]
    raise ValueError("there is nothing to plan: this input needs no circuit")
