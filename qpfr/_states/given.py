"""From whatever a user gives to a :class:`State`. No other code asks what class a state has."""

import re
from typing import Any

import numpy as np

from qpfr._inputs.functions import BooleanFunction, Function, table_dimension
from qpfr._inputs.limits import require_mixed
from qpfr._inputs.sets import GivenSet, known_of
from qpfr._inputs.vectors import is_named
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._run.arguments import distinct_qubits
from qpfr._run.meter import Meter
from qpfr._run.spelling import ranges
from qpfr._states.functions import FunctionState
from qpfr._states.groups import GroupState
from qpfr._states.matrices import MatrixState, density_matrix, is_square, reading_note
from qpfr._states.mixed import ReducedState
from qpfr._states.sets import SetState
from qpfr._states.state import State
from qpfr._states.vectors import VectorState, amplitudes_of


def as_state(value: Any, meter: Meter | None = None, qubits: Any = None) -> State:
    """The state that ``value`` stands for, or its reduced state on ``qubits``.

    Queries to a function are charged to ``meter``.
    """
    whole = _whole_state(value, meter)
    if qubits is None:
        return whole
    chosen = distinct_qubits(qubits, "qubits", whole.n, "the state")
    if chosen == list(range(whole.n)):
        return whole
    part = whole.cone(chosen) or ReducedState(whole, chosen)
    part.qubits = tuple(chosen)
    order = ranges(chosen) if chosen == sorted(chosen) else ", ".join(map(str, chosen))
    part.notes = [
        *whole.notes,
        f"this is the reduced state of qubit{'s' * (part.n > 1)} {order} of {whole.n:,}, "
        "numbered from 0 in that order",
    ]
    return part


def _whole_state(value: Any, meter: Meter | None) -> State:
    if isinstance(value, list | tuple) and value and all(map(_is_label, value)):
        value = StabilizerGroup(value)
    if isinstance(value, StabilizerGroup):
        return GroupState(value)
    if isinstance(value, BooleanFunction | Function):
        return FunctionState(value, meter or Meter())
    if isinstance(value, GivenSet):
        if (known := known_of(value)) is None:
            raise TypeError("a set stands for a state only if it is explicit")
        return SetState(known)
    if is_named(value, "Statevector") or is_named(value, "DensityMatrix"):
        return _written_out(value.data, quiet=True)
    if _is_of_a_library(value):
        from qpfr._states.objects import state_of  # only these need Qiskit

        return state_of(value)
    if callable(value):
        raise TypeError("wrap a callable as Function(n, fn) or BooleanFunction(n, fn)")
    return _written_out(value, quiet=False)


def _written_out(value: Any, quiet: bool) -> State:
    """It is ``quiet`` on how it took an array, if the value's class has said what it is."""
    notes: list[str] = []
    if not is_square(shape := _shape(value)):
        return VectorState(amplitudes_of(value, (lambda _: None) if quiet else notes.append), notes)
    if shape[0] & (shape[0] - 1):
        raise ValueError(f"a density matrix's side must be a power of two, not {shape[0]}")
    require_mixed(table_dimension(shape[0]), "the array")
    given = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    found = density_matrix(given, notes.append)
    if not quiet:
        notes.insert(0, reading_note(found))
    return VectorState(found, notes) if found.ndim == 1 else MatrixState(found, given, notes)


def _shape(value: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError:  # rows of unequal lengths
        return ()


def is_state_object(value: Any) -> bool:
    """Whether it can stand for a state alone, and not for a table of values or a set of points."""
    if isinstance(value, np.ndarray):
        square = value.ndim == 2 and value.shape[0] == value.shape[1]
        column = value.ndim == 2 and value.shape[1] == 1
        return (square or column) and value.dtype.kind in "fc" and not np.isin(value, (0, 1)).all()
    is_table = is_named(value, "Statevector")
    return isinstance(value, StabilizerGroup) or (_is_of_a_library(value) and not is_table)


def holds_amplitudes(value: Any) -> bool:
    """Points are never floats, so a vector that has one holds amplitudes."""
    if isinstance(value, list | tuple):
        return any(isinstance(entry, float | complex | np.inexact) for entry in value)
    array = np.asarray(value if hasattr(value, "__array__") else 0)
    return array.ndim == 1 and array.dtype.kind in "fc"


def _is_label(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch("[+-]?[IXYZ]+", value))


def _is_of_a_library(value: Any) -> bool:
    """Whether it is an object of Qiskit or stim, or a list of stim's, without loading Qiskit."""

    def packages(entry: Any) -> set[str]:
        return {str(kind.__module__).partition(".")[0] for kind in type(entry).__mro__}

    if isinstance(value, list | tuple):
        return bool(value) and "stim" in packages(value[0])
    return bool(packages(value) & {"qiskit", "stim"})
