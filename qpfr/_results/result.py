"""What every result holds, and how it is shown and stored."""

import html
import inspect
import json
import os
import re
import sys
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, TypedDict, TypeVar

from qpfr._results.codec import Added, Json, to_json
from qpfr._run.meter import Ledger
from qpfr._run.run import Run
from qpfr._run.spelling import legible, printable, ranges
from qpfr._statistics.intervals import CONFIDENCE

FORMAT = 1

Answer = TypeVar("Answer", bound="Result")


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What a run spent.

    A set's state is made by two oracles, O_S and O_f, on a projection of the set along a kernel of
    dimension k. A call to O_S counts as 2^k queries, and a call to O_f as 2^k - 1. That is what
    they take when they are built from a membership circuit, and the classical bootstrap pays the
    same 2^k for each value. A Python function cannot be called in superposition, so the quantum
    engine reads it once into a table, and ``queries`` counts that reading.

    Attributes:
        samples: Random points drawn from a set. Reading a list costs its length.
        queries: For a Python oracle, a table or a state, the values that were read. For an oracle
            circuit, a set or a gate, every call, quantum ones included.
        quantum_queries: Queries in superposition, in all shots, whether those were kept or not.
        copies: Copies of the state, of which a Bell measurement takes two.
        shots: Executions of a circuit.
        circuits: Distinct circuit runs.
        jobs: Submissions, each of which is one wait in a device's queue. A simulation counts those
            that it would have made.
        qubits: The width of the widest circuit, whichever source of shots stood in for it.
        seconds: Wall time. Results that differ only here compare equal.
    """

    samples: int = 0
    queries: int = 0
    quantum_queries: int = 0
    copies: int = 0
    shots: int = 0
    circuits: int = 0
    jobs: Added[int] = 0
    qubits: int = 0
    seconds: float = field(default=0.0, compare=False)
    _ledger: Ledger | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        counts = to_json(self, Cost, {})
        seconds = counts.pop("seconds")
        if self.queries == self.quantum_queries:  # they are the same ones
            del counts["queries"]
        spent = []
        for key, count in counts.items():
            noun = key.replace("_", " ")
            if count == 1:
                noun = noun.replace("ies", "y").removesuffix("s")
            if count:
                spent.append(f"{count:,} {noun}")
        return ", ".join([*spent, f"{seconds:.1f} s"])


def _attributes(owner: type) -> list[str]:
    """The entries under ``Attributes:``, which ends a class's docstring."""
    section = inspect.cleandoc(owner.__doc__ or "").partition("Attributes:")[2]
    return re.findall(r"^    \w.*(?:\n {8}.*)*", section, re.MULTILINE)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """What every result holds, beside its own answer.

    A result is frozen. It prints as a report, and shows as a table in Jupyter. Every interval is at
    99% confidence, and one whose ends are equal is an exact value.

    Attributes:
        engine: ``"quantum"`` or ``"classical"``.
        method: The algorithm that gave the answer, or else ran last: ``"bootstrap"`` (the paper's),
            ``"direct"``, ``"exact"``, ``"bell"`` for figures from Bell shots alone, or
            ``"pursuit"`` for a sum of few states.
        simulation: The source of shots: one of those that ``simulation=`` takes. It is None if no
            circuit ran.
        backend: The name of what ran the circuits.
        physical_qubits: On a device or its model, the qubits that any circuit of the run used.
        seed: The int that repeats the run, with the same input, options and versions. Another kind
            of processor rounds differently, which can turn a tie and so change a search's course.
        complete: False if a budget ran out first, or a list was still growing.
        signal: False if a random input of this size could be fitted as well. It rests on the
            checked figure alone, so it means the same on both engines. For a cover, that figure is
            the learned coset's fidelity.
        cost: What the run spent.
        trace: The quantum learner fixes one Pauli operator after another. This is the fraction of
            the state that is left after each, which bounds the fidelity.
        notes: How the input was read, and other remarks.
    """

    kind: ClassVar[str]
    _derived: ClassVar[dict[str, Any]] = {"n": int}  # properties that are stored too, by type
    _no_signal: ClassVar[str] = "by chance, a random input of this size could be fitted as well"

    engine: str
    method: str
    simulation: str | None = None
    backend: str | None = None
    physical_qubits: Added[tuple[int, ...]] = None
    seed: int
    complete: bool = True
    signal: bool = True
    cost: Cost
    trace: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        """List the inherited attributes in the docstring too, so that it shows them all."""
        owners = [*(base for base in cls.__mro__ if base is not Result), Result]
        entries: dict[str, str] = {}
        for entry in (entry for owner in owners for entry in _attributes(owner)):
            entries.setdefault(entry.partition(":")[0], entry)
        summary = inspect.cleandoc(cls.__doc__ or "").partition("Attributes:")[0].rstrip()
        cls.__doc__ = "\n".join([summary, "", "Attributes:", *entries.values()])

    @abstractmethod
    def _answer_lines(self) -> list[tuple[str, str]]:
        """The subclass's own lines of the report, as names and values."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values, which :func:`qpfr.load_result` reads back."""
        sizes: Json = {size: getattr(self, size) for size in ("m", "n") if size in self._derived}
        derived = {k: to_json(getattr(self, k), hint, sizes) for k, hint in self._derived.items()}
        data = to_json(self, type(self), sizes)
        common = {f.name: data.pop(f.name) for f in fields(Result)}
        head = {"format": FORMAT, "kind": self.kind}
        return head | derived | data | {"confidence": CONFIDENCE} | common

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write :meth:`to_dict` as a JSON file."""
        try:
            Path(path).write_text(json.dumps(self.to_dict(), indent=2) + "\n", encoding="utf-8")
        except OSError as error:
            error.filename = os.fspath(path)  # which a full disk leaves out
            raise

    @property
    def _may_be_noisy(self) -> bool:
        return self.backend not in (None, "aer")

    def _check_form(self) -> None:  # noqa: B027
        """Raise a ``ValueError`` if fields that were loaded do not fit each other."""

    def _lines(self) -> list[tuple[str, str]]:
        lines = self._answer_lines()
        if not self.signal:
            lines.append(("warning", f"no signal: {self._no_signal}"))
        if not self.complete:
            lines.append(("warning", "the budget ran out before the search ended"))
        how = f"{self.simulation} on {self.backend}" if self.simulation else self.method
        lines.append(("engine", f"{self.engine}, {how}, seed {self.seed}"))
        if self.physical_qubits:
            lines.append(("qubits", f"{ranges(self.physical_qubits)} of the device"))
        return [*lines, ("cost", str(self.cost)), *(("note", note) for note in self.notes)]

    def __repr__(self) -> str:
        lines = self._lines()
        width = max(len(name) for name, _ in lines) + 2
        indent = "\n" + " " * width
        rows = (name.ljust(width) + value.replace("\n", indent) for name, value in lines)
        return printable("\n".join(rows))

    def __str__(self) -> str:
        """The report, in characters that ``print`` can write."""
        return legible(repr(self), sys.stdout)

    def _repr_html_(self) -> str:
        style = "text-align:left;vertical-align:top;white-space:pre-wrap;overflow-wrap:anywhere"
        rows = (
            f'<tr><th style="{style}">{html.escape(name)}</th>'
            f'<td style="{style};font-family:monospace">{html.escape(value)}</td></tr>'
            for name, value in self._lines()
        )
        return f"<table>{''.join(rows)}</table>"


class Spent(TypedDict):
    seed: int
    complete: bool
    cost: Cost
    notes: tuple[str, ...]


def spent(run: Run) -> Spent:
    """The constructor arguments of a result that come from its run."""
    meter, status = run.meter, run.status
    counts = {f.name: int(getattr(meter, f.name)) for f in fields(Cost) if f.compare}
    cost = Cost(
        **counts, seconds=round(time.perf_counter() - meter.started, 3), _ledger=meter.ledger
    )
    notes = tuple(status.notes)
    return Spent(seed=run.streams.seed, complete=status.complete, cost=cost, notes=notes)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search that had an answer by then, which is ``result``."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"the best answer so far is in this exception's result:\n{result}")
        self.result = result


def delivered(result: Answer, run: Run) -> Answer:
    """The result, unless Ctrl-C ended its search, which must then reach the caller."""
    if run.status.interrupted:
        raise Interrupted(result)
    return result
