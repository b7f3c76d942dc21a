"""Rechecking a result against its input, without any learner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from qpfr._algebra.bits import pack, to_text, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, reduce_rows
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle, open_set
from qpfr._inputs.restricted import SAMPLES, Restricted
from qpfr._inputs.sets import rows_of
from qpfr._reductions.correlation import check_quadratic
from qpfr._reductions.differences import exact_sumset_size
from qpfr._reductions.homomorphism import check_affine
from qpfr._results.cover import CoverResult
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import Result
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult
from qpfr._run.arguments import COARSEST
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._statistics.intervals import Interval, binomial_interval, describe

Checks: TypeAlias = Iterator[tuple[bool, str]]

_MOST_TABULATED = 24
_SIZES = 1.13  # three times the margin of an estimated size, which two honest ones never differ by
_ROUNDED_ANGLES = 1e-4  # a gate within 1e-6 of a Clifford is simulated as one


@dataclass(frozen=True, repr=False)
class Verdict:
    """The checks that were made, each as whether it passed and what it found. True if all did."""

    checks: tuple[tuple[bool, str], ...]

    def __bool__(self) -> bool:
        return all(passed for passed, _ in self.checks)

    def __repr__(self) -> str:
        return "\n".join(f"{'ok' if passed else 'FAILED':8}{text}" for passed, text in self.checks)


def verify(result: Result, input: Any, *, domain: Any = None, seed: Seed = None) -> Verdict:
    """Recheck what ``result`` claims of ``input``: exactly if it is listed, else on new samples.

    This checks that the answer is as good as stated, not that it is the best.

    Args:
        result: What an algorithm returned, or :func:`load_result` read.
        input: What that algorithm was given.
        domain: The one that ``find_affine_map`` was given.
        seed: An int or a numpy ``Generator``.

    >>> import qpfr
    >>> result = qpfr.find_subspace([0, 1, 2, 3, 8], seed=1)
    >>> bool(verify(result, [0, 1, 2, 3, 8])), bool(verify(result, [0, 1, 2, 4, 8]))
    (True, False)
    """
    with running(seed) as run:
        if isinstance(result, CoverResult):
            checks = _cover(result, input, run)
        elif isinstance(result, QuadraticResult):
            checks = _quadratic(result, FunctionOracle(input, run.meter), run)
        elif isinstance(result, AffineResult | LinearResult):
            if getattr(result, "restricted", False) and domain is None:
                raise ValueError("this map was found on a domain, which verify needs too")
            checks = _map(result, Restricted(input, domain, run.meter), run)
        elif isinstance(result, StabilizerResult | StabilizerListResult):
            checks = _stabilizers(result, input, run)
        else:
            raise TypeError(
                f"a {getattr(result, 'kind', type(result).__name__)} cannot be verified"
            )
        return Verdict(tuple(checks))


def _agree(
    name: str, claim: float, stated: Interval, value: float, found: Interval, most: float = COARSEST
) -> tuple[bool, str]:
    """Whether two figures are within 1.5 times their margins, which chance seldom breaks."""
    if value < claim:
        margin = min(claim - stated[0], most) + found[1] - value
    else:
        margin = min(stated[1] - claim, most) + value - found[0]
    sound = stated[0] - 1e-9 <= claim <= stated[1] + 1e-9
    text = f"{name} is {describe(value, found)}, and stated as {describe(claim, stated)}"
    return sound and abs(claim - value) <= 1.5 * margin + 1e-9, text


def _exactly(name: str, claim: float, value: float) -> tuple[bool, str]:
    return math.isclose(claim, value), f"{name} is {value:.10g}, and stated as {claim:.10g}"


def _cover(result: CoverResult, given: Any, run: Run) -> Checks:
    A, V = open_set(given, run), result.subspace
    if A.n != result.n:
        yield False, f"the set lies in F_2^{A.n}, and the cover in F_2^{result.n}"
        return
    if run.status.notes:  # its size could only be estimated, here as in the run
        ratio = result.size / A.size
        yield 1 / _SIZES < ratio < _SIZES, f"the stated size is {ratio:.3f} times a new estimate"
    else:
        yield (
            A.size == result.size,
            f"the set has {A.size:,} points, and {result.size:,} are stated",
        )
    size = result.size if run.status.notes else A.size
    yield V.size <= size, f"the subspace has {V.size:,} vectors, for a set of {size:,}"
    if not result.translates:
        yield False, "there are no translates"
        return
    cosets = RowSet(distinct(reduce_rows(V, pack(result.translates, A.n)))[0])
    if not A.known:
        hits = int(cosets.contains(reduce_rows(V, A.sample(SAMPLES, run.streams.checking))).sum())
        found = hits / SAMPLES, binomial_interval(hits, SAMPLES)
        yield _agree("the share covered", result.coverage, result.coverage_interval, *found)
        return

    H, B = A.known
    beyond = Subspace(A.n, map(V.reduce, H.basis))  # each coset of H meets this many of V
    if beyond.size > len(result.translates):
        yield False, f"one coset of the set alone needs {beyond.size:,} translates"
    else:
        points = np.vstack([rows_of(B) ^ shift for shift in pack(beyond, A.n)])
        missed = points[~cosets.contains(reduce_rows(V, points))]
        if len(missed):
            yield False, f"the point {to_text(unpack(missed[:1])[0], A.n)} is not covered"
        else:
            yield True, f"{len(result.translates):,} translates cover every point"
    if result.coverage != 1:
        yield _exactly("the share covered", result.coverage, 1)
    if (sumset := exact_sumset_size(B)) is None:
        yield not result.doubling_exact, "K cannot be counted here, and is not checked"
    elif result.doubling_exact:
        yield _exactly("K", result.doubling, sumset / B.size)
    else:
        K, estimate = sumset / B.size, result.doubling
        yield K / 2 <= estimate <= 2 * K, f"K is {K:.10g}, and estimated as {estimate:.4g}"
    if learned := result.learned:
        fidelity = A.known.fidelity(Coset(learned.subspace, learned.offset))
        yield _exactly("the learned coset's fidelity", learned.fidelity, fidelity)


def _quadratic(result: QuadraticResult, f: FunctionOracle, run: Run) -> Checks:
    q = result.polynomial
    if f.n != q.n:
        yield False, f"the function has {f.n} variables, and the polynomial {q.n}"
        return
    if result.distance is not None:
        distance = int(np.count_nonzero(f.read_all() != 1 - 2.0 * q.to_table()))
        yield _exactly("the distance", result.distance, distance)
    found = check_quadratic(f, q, run.streams.checking)
    stated = result.correlation, result.interval
    yield _agree("the correlation", *stated, found.correlation, found.interval)
    if f.boolean and found.polynomial != q and found.interval[0] > 0:
        yield False, "the polynomial's complement is the near one"


def _map(result: AffineResult | LinearResult, F: Restricted, run: Run) -> Checks:
    psi = result.map
    if (F.m, F.n) != (psi.m, psi.n):
        yield False, f"f maps {F.m} bits to {F.n}, and the result {psi.m} to {psi.n}"
    elif isinstance(result, AffineResult):
        found = check_affine(F, psi, run.streams.checking)
        stated = result.agreement, result.interval
        yield _agree("the agreement", *stated, found.agreement, found.interval)
    else:
        points, values = F.listing() or F.sample(SAMPLES, run.streams.checking)
        errors, seen = set(result.errors), unpack(values ^ psi.batch(points))
        hits = sum(error in errors for error in seen)
        if F.listing() and (extra := errors.difference(seen)):
            yield False, f"the error {to_text(min(extra), F.n)} never occurs"
        share = hits / len(points)
        interval = (share, share) if F.listing() else binomial_interval(hits, len(points))
        stated = result.coverage, result.coverage_interval
        yield _agree("the share of x with a listed error", *stated, share, interval)


def _stabilizers(result: StabilizerResult | StabilizerListResult, state: Any, run: Run) -> Checks:
    from qpfr._quantum.plumbing.simulation.choice import exact_copy  # only states need Qiskit

    n = state.n if isinstance(state, BooleanFunction | Function) else None
    if n is not None and not state._circuit_:
        if state.n > _MOST_TABULATED:
            raise ValueError(f"a function of {state.n} variables is too wide to simulate")
        state = FunctionOracle(state, run.meter).read_all()
    copy = exact_copy(state)
    states = result.states if isinstance(result, StabilizerListResult) else [result]
    if not states:
        yield True, "the list is empty, so it claims nothing"
    for near in states:
        if near.state.n != (qubits := n or len(copy.inverse)):
            yield False, f"the input has {qubits} qubits, and the result {near.state.n}"
            return
        exact = copy.fidelity(near.state)
        stated = near.fidelity, near.interval
        passed, text = _agree("the fidelity", *stated, exact, (exact, exact), most=1)
        passed = passed or math.isclose(exact, near.fidelity, abs_tol=_ROUNDED_ANGLES)
        if not passed and result.backend not in (None, "aer") and exact > near.fidelity:
            passed, text = True, f"{text} under the noise of {result.backend}"
        yield passed, text
        if isinstance(result, StabilizerListResult) and near.interval[1] < result.tau - 1e-9:
            yield False, f"a listed state is below the fidelity {result.tau:g}"
