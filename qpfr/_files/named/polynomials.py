"""Polynomials over F_2 of any degree, as computer algebra systems and papers write them."""

import re
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, unpack_matrix
from qpfr._files.limits import MAX_BITS, MAX_DEPTH, MAX_ENTRIES, within
from qpfr._files.named.lookalikes import field_error, refuse_joined_indices
from qpfr._files.named.variables import Statement, statements
from qpfr._files.options import Format
from qpfr._files.source import line_at, shown
from qpfr._inputs.functions import BooleanFunction

Monomial: TypeAlias = tuple[int, ...]

MAX_TABULATED = 20  # variables: a table of a megabyte, which gives exact distances
WITHOUT_X0 = (
    "x0 does not occur but counts as a variable, which doubles every distance; --format from-1 "
    "starts from x1."
)
_MAX_EXPANDED = 1 << 22  # variables written while multiplying brackets out: a few seconds
_VARIABLE = r"(?:x_?|\$\.)(?:[0-9]{1,9}|\[[0-9]{1,9}\]|\{[0-9]{1,9}\}|\([0-9]{1,9}\))"
_TOKEN = re.compile(
    rf"""(?P<variable>{_VARIABLE})(?:\ ?(?:\^|\*\*)(?:[2-9]|[1-9][0-9]+)\b)?
    | (?P<one>z\(2\)\^0|[0-9]*[13579]\b) | (?P<zero>[0-9]*[02468]\b)
    | (?P<plus>[-+⊕]|\\oplus|xor\b) | (?P<times>[*&·⋅×∧]|\\cdot)
    | (?P<open>\() | (?P<close>\)) | (?P<other>\S+)""",
    re.VERBOSE,
)


def read_polynomials(
    text: str,
    n: int | None,
    format: Format,
    notes: list[str],
    bit: int | None = None,
    *,
    alone: bool = False,
) -> list[BooleanFunction]:
    """The function of each polynomial, or of that for output ``bit``, in which xi is bit i."""
    found, listed = statements(text, notes)
    reduced: dict[str, Statement] = {}
    expanded = [_expand(statement, reduced) for statement in found]
    seen = {i for _, variables in expanded for i in variables}
    if "powers" in reduced and len(seen) == 1:
        raise field_error(reduced["powers"].text, reduced["powers"].line)
    if reduced:
        what = " and ".join(reduced)
        notes.append(f"Reduced {what} over F_2: 2 is 0 and x0^2 is x0, unlike in Z4 or GF(2^n).")
    if n is None and all(len(term) < 2 for terms, _ in expanded for term in terms):
        refuse_joined_indices(seen)
    if alone and len(found) > 1:
        raise ValueError(
            f"line {max(found[:2]).line}: a second polynomial begins: add a missing +, or pass "
            "--bit if there is one for each output"
        )
    if bit is not None and bit >= len(found):
        raise ValueError(f"--bit {bit} is out of range: there are outputs 0 to {len(found) - 1}")
    first = int(format.origin == "from-1")
    n = _variables(seen if n else seen | listed, n, first, notes)
    if len(found) > 1:
        notes.append(
            f"Read {len(found)} polynomials, with the lowest or the first as output bit 0."
        )
    chosen = expanded if bit is None else [expanded[bit]]
    polynomials = [{tuple(i - first for i in term) for term in terms} for terms, _ in chosen]
    degree = max((len(term) for terms in polynomials for term in terms), default=0)
    notes.append(f"Read a polynomial of degree {degree} in {n} variables, where xi is bit i of x.")
    return [_function(terms, n) for terms in polynomials]


def _variables(seen: set[int], n: int | None, first: int, notes: list[str]) -> int:
    """Their number. Whether they are renamed never depends on which of them occur."""
    needed = max(seen, default=first - 1) + 1 - first
    if first and 0 in seen:
        raise ValueError("x0 occurs, so the variables do not count --format from-1")
    if n is not None and needed > n:
        advice = ": pass --format from-1 if they start at x1" * (not first and 0 not in seen)
        raise ValueError(f"x{max(seen)} is not among the {n} variables from x{first} on{advice}")
    if n is None and not seen:
        raise ValueError("a constant does not show its number of variables: pass --n")
    n = within(n or needed, MAX_BITS, "variables")
    if first:
        notes.append(f"Renamed x1 to x{n} as x0 to x{n - 1}: answers use the new names.")
    elif 0 not in seen:
        notes.append(WITHOUT_X0)
    return n


def _function(terms: set[Monomial], n: int) -> BooleanFunction:
    if n <= MAX_TABULATED:
        return BooleanFunction.from_table(_table(terms, n))
    f = BooleanFunction(n, partial(_values, sorted(terms), n), batched=True)
    f._circuit_ = partial(_phase_oracle, sorted(terms), n)
    return f


def _phase_oracle(terms: list[Monomial], n: int) -> Any:
    """A Z on each monomial's last variable, controlled by its others."""
    from qiskit import QuantumCircuit  # only the quantum engine needs it

    circuit = QuantumCircuit(n)
    for term in filter(None, terms):
        if len(term) <= 3:
            (circuit.z, circuit.cz, circuit.ccz)[len(term) - 1](*term)
        else:
            circuit.mcp(np.pi, list(term[:-1]), term[-1])
    return circuit


def _expand(statement: Statement, reduced: dict[str, Statement]) -> tuple[set[Monomial], set[int]]:
    """The monomials with odd coefficients, and every variable that is mentioned.

    ``reduced`` learns of powers and coefficients, which mean something else outside F_2.
    """
    text = "\n" * (statement.line - 1) + statement.text
    if re.match(r"\s*[0-9]+[ \t]+[x(]", statement.text):
        raise ValueError(f"line {statement.line}: the first number may be a label: write y0 = ...")
    if in_c := "+" not in text and re.search(r"&|\^\s*[x(]", text):
        text = text.replace("^", "+")  # C's exclusive or
    total: set[Monomial] = set()
    product: set[Monomial] = {()}
    factors: set[int] = set()
    outer: list[tuple[set[Monomial], set[Monomial], set[int]]] = []
    seen: set[int] = set()
    complete, end, work = False, 0, 0
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        operator = kind in ("plus", "times", "close")
        if kind == "other" or (operator and not complete and (end or token[0] != "-")):
            raise _error(token, "does not belong in a polynomial such as x0*x1 + x2 + 1")
        if complete and not operator and "\n" in text[end : token.start()]:
            raise _error(token, "begins a second polynomial: is a + missing?")
        if complete and kind in ("zero", "one"):
            raise _error(token, "needs a + or * before it")
        if token[0].isdecimal() and token[0] not in ("0", "1"):
            if in_c:
                raise _error(token, "is no bit, and ^ and & are read as operations on bits")
            reduced["coefficients"] = statement
        if kind == "variable":
            if token[0] != token["variable"]:
                reduced["powers"] = statement
            factors.add(index := int(token["variable"].strip("x_$.[]{}()")))
            seen.add(index)
        elif kind == "zero":
            product = set()
        elif kind == "open":
            outer.append((total, product, factors))
            within(len(outer), MAX_DEPTH, "levels of nesting")
            total, product, factors = set(), {()}, set()
        elif kind in ("plus", "close") and complete:
            total ^= _times(product, {tuple(factors)})
            within(len(total), MAX_ENTRIES, "terms")
            product, factors = {()}, set()
        if kind == "close":
            if not outer:
                raise _error(token, "closes no bracket")
            inner, (total, product, factors) = total, outer.pop()
            work += len(product) * _length(inner) + len(inner) * _length(product)
            within(work, _MAX_EXPANDED, "factors once the brackets are multiplied out")
            product = _times(product, inner)
        complete, end = kind not in ("plus", "times", "open"), token.end()
    if outer or not complete:
        raise ValueError(f"line {line_at(text, end)}: the polynomial breaks off")
    return total ^ _times(product, {tuple(factors)}), seen


def _error(token: re.Match[str], problem: str) -> ValueError:
    return ValueError(f"line {line_at(token.string, token.start())}: {shown(token[0])} {problem}")


def _length(p: set[Monomial]) -> int:
    return sum(len(term) + 1 for term in p)


def _times(p: set[Monomial], q: set[Monomial]) -> set[Monomial]:
    product: set[Monomial] = set()
    for left in p:
        for right in q:
            product ^= {tuple(sorted({*left, *right}))}
    return product


def _table(terms: set[Monomial], n: int) -> NDArray[np.uint8]:
    """The Möbius transform of the coefficients."""
    table = np.zeros(1 << n, dtype=np.uint8)
    table[[sum(1 << i for i in term) for term in terms]] = 1
    for i in range(n):
        halves = table.reshape(-1, 2, 1 << i)
        halves[:, 1] ^= halves[:, 0]
    return table


def _values(terms: list[Monomial], n: int, rows: Rows) -> NDArray[np.uint8]:
    """Evaluate on all rows at once: a variable is one int, with a bit for each row."""
    slices = np.packbits(unpack_matrix(rows, n).T, axis=1, bitorder="little")
    variables = [int.from_bytes(bits.tobytes(), "little") for bits in slices]
    total, everywhere = 0, (1 << len(rows)) - 1
    for term in terms:
        value = everywhere
        for i in term:
            value &= variables[i]
        total ^= value
    packed = np.frombuffer(total.to_bytes(slices.shape[1], "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=len(rows), bitorder="little")
