"""Tables that set the engines side by side."""

import html
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeAlias

import numpy as np

from qpfr._results.codec import Spelling
from qpfr._results.result import Result
from qpfr._run.spelling import printable
from qpfr._statistics.intervals import Interval, student

Row: TypeAlias = dict[str, Any]

FIGURES = (
    "cover",
    "fidelity",
    "correlation",
    "samples",
    "queries",
    "finishing",
    "copies",
    "shots",
    "gates",
    "seconds",
)
_AS_ROWS = Spelling(tuple[dict, ...], lambda runs, _: runs, lambda rows, _: rows, "rows")


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """One row for each method on one input. ``pandas.DataFrame(comparison.rows)`` takes them.

    The same access costs the same on every method. In a set of up to 65,536 points, no query is
    paid for twice. A row has the answer's figure as ``cover``, ``fidelity`` or ``correlation``, and
    the method's ``samples`` and ``queries``. Its ``finishing`` counts those of the fitting and the
    check, which all methods share. The quantum engine's row adds ``copies``, ``shots`` and two-
    qubit ``gates``, which are counted up to a span of 16.

    Attributes:
        runs: The rows, in frozen form. They are stored under the key ``rows``.
    """

    kind = "comparison"
    _derived: ClassVar = {}

    runs: Annotated[tuple[Row, ...], _AS_ROWS]

    @property
    def rows(self) -> list[Row]:
        """Plain dicts, with ``None`` where a figure does not apply."""
        return [dict(row) for row in self.runs]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def _answer_lines(self) -> list[tuple[str, str]]:
        remarks = dict.fromkeys(f"{r['method']}: {r['note']}" for r in self.runs if r["note"])
        return [("note", remark) for remark in [*remarks, *self.notes]] + [("seed", str(self.seed))]

    def _cells(self) -> list[list[str]]:
        names = [
            name
            for name in ("value", "method", *FIGURES)
            if any(run.get(name) is not None for run in self.runs)
        ]
        return [names, *([_cell(row[name]) for name in names] for row in self.rows)]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = ["  ".join(map(str.rjust, line, widths)) for line in cells]
        notes = (f"{name}: {text}" for name, text in self._answer_lines())
        return printable("\n".join([*table, *notes]))

    def _repr_html_(self) -> str:
        lines = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line)
            for i, line in enumerate(self._cells())
            for tag in ["td" if i else "th"]
        )
        notes = (f"<p>{name}: {html.escape(text)}</p>" for name, text in self._answer_lines())
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{''.join(notes)}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Comparison):
    """Comparisons over a parameter.

    Attributes:
        runs: A row for each value, seed and method, as in a ``Comparison``.
    """

    kind = "sweep"

    @property
    def rows(self) -> list[Row]:
        """For each value and method, each figure's mean over the seeds and Student's interval.

        The interval of ``queries`` is ``queries_low`` to ``queries_high``, and so on.
        """
        groups: dict[tuple[Any, str], list[Row]] = {}
        for run in self.runs:
            groups.setdefault((run["value"], run["method"]), []).append(run)
        rows = []
        for (value, method), runs in groups.items():
            row = {"value": value, "method": method}
            for name in FIGURES:
                found = _mean([run[name] for run in runs if run.get(name) is not None])
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), found, strict=True))
            rows.append(row)
        return rows

    def exponent(self, method: str, figure: str = "queries") -> tuple[float, Interval]:
        """The least-squares slope of log ``figure`` against log value, and its interval."""
        if figure not in FIGURES:
            raise ValueError(f"figure must be one of {FIGURES}, not {figure!r}")
        runs = [
            run
            for run in self.runs
            if run["method"] == method and run.get(figure) and run["value"] > 0
        ]
        if len(runs) < 3 or len({run["value"] for run in runs}) < 2:
            raise ValueError(f"a slope needs three runs of {method!r} with {figure}, at two values")
        x, y = np.log([[float(run["value"]), float(run[figure])] for run in runs]).T
        x, y = x - x.mean(), y - y.mean()
        slope = float(x @ y / (x @ x))
        error = np.linalg.norm(y - slope * x) / math.sqrt((len(x) - 2) * (x @ x))
        radius = float(student(len(x) - 2) * error)
        return slope, (slope - radius, slope + radius)


def _mean(values: list[float]) -> tuple[float | None, float | None, float | None]:
    if len(values) < 2:
        return (values[0] if values else None), None, None
    array = np.array(values, dtype=float)
    radius = student(len(array) - 1) * array.std(ddof=1) / math.sqrt(len(array))
    return float(array.mean()), float(max(0, array.mean() - radius)), float(array.mean() + radius)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else str(value)
