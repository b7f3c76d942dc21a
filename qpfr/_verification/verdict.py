"""What a verification found. A key counts as unchecked until some check says that it settles it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeAlias

from qpfr._results.result import Result
from qpfr._run.run import Run
from qpfr._run.spelling import printable

_FORM = {"format", "kind", "confidence"}  # constants, which ``load_result`` holds a file to
_OF_THE_RUN = {field.name for field in fields(Result)} - {"signal"}


@dataclass(frozen=True, repr=False)
class Verdict:
    """What ``verify`` found. It is true if every check passed.

    Attributes:
        checks: For each check that was made, whether it passed and what it found.
        not_checked: Every stated key that was neither confirmed nor refuted.
    """

    checks: tuple[tuple[bool, str], ...]
    not_checked: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return all(passed for passed, _ in self.checks)

    def __repr__(self) -> str:
        lines = [f"{'ok' if passed else 'FAILED':8}{text}" for passed, text in self.checks]
        lines += (f"{'-':8}not checked: {text}" for text in self.not_checked)
        if not self.checks:
            lines.append(f"{'-':8}so no figure of this result was confirmed")
        return printable("\n".join(lines))


class Audit(NamedTuple):
    """What a check has beside the input: its own ``run``, and the options of ``verify``."""

    run: Run
    effort: int
    domain: Any
    qubits: tuple[int, ...] | None = None


class Check(NamedTuple):
    """``keys`` are those that it settles, as paths such as ``states[0].fidelity``."""

    passed: bool
    text: str | None
    keys: tuple[str, ...]


Checks: TypeAlias = Iterator[Check | str]
"""Checks, and remarks on what could not be checked."""


def check(passed: bool, found: str, *keys: str) -> Check:
    """A check that the verdict shows either way."""
    return Check(bool(passed), found, keys)


def require(passed: bool, complaint: str, *keys: str) -> Check:
    """A check that the verdict shows only if it fails."""
    return Check(bool(passed), None if passed else complaint, keys)


def within(finding: Check | str, path: str) -> Check | str:
    """A finding on an inner object, whose keys begin with ``path``."""
    if isinstance(finding, str):
        return finding
    return finding._replace(keys=tuple(path + key for key in finding.keys))


def verdict_on(result: Result, findings: Checks) -> Verdict:
    found = list(findings)
    checks = [finding for finding in found if isinstance(finding, Check)]
    remarks = [finding for finding in found if isinstance(finding, str)]
    settled = _FORM.union(*(check.keys for check in checks))
    left = [key for key in _stated(result.to_dict()) if key not in settled]
    of_run = [top for key in left if (top := key.split(".")[0]) in _OF_THE_RUN]
    of_answer = [re.sub(r"\[\d+]", "", key) for key in left if key.split(".")[0] not in of_run]
    for part, keys in (("answer", of_answer), ("run", of_run)):
        if keys:
            remarks.append(f"these keys of the {part}: {', '.join(dict.fromkeys(keys))}")
    return Verdict(tuple((passed, text) for passed, text, _ in checks if text), tuple(remarks))


def _stated(value: Any, path: str = "") -> Iterator[str]:
    """The path of each innermost key, but for those that are null and so state nothing."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _stated(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for i, inner in enumerate(value):
            yield from _stated(inner, f"{path}[{i}]")
    elif value is not None:
        yield path
