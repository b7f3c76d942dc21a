"""Opening journals of format 1, which were transcripts of one learner.

They stored neither the dense model, nor the meaning of a circuit's bits, nor the answer. So this
module keeps its own copy of how the first two were derived from the seed, and knows which job
ended a run. It must go on giving the same values, whatever changes elsewhere.
"""

import hashlib
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

import circuits
from qpfr._algebra.bits import combine, dot, random_vector, unpack
from qpfr._algebra.row_set import among, distinct
from qpfr._algebra.subspace import Subspace, extend_basis, random_basis
from qpfr._inputs.differences import Keys, autocorrelation, quotient
from qpfr._inputs.sets import Known
from qpfr._phase_space.stabilizer import StabilizerGroup, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.copies.whole_circuits import Reading
from qpfr._quantum.journal.files import HEADER, Json, numbered, reading, write_record, writing
from qpfr._quantum.journal.records import Finished, Header, Job
from qpfr._quantum.journal.spending import SHOT_COUNTS, charge
from qpfr._quantum.measuring.experiments import Experiment, Learned, Outcomes
from qpfr._reductions.dense_model import DenseModel
from qpfr._results.near import Near
from qpfr._run.meter import Meter
from qpfr._statistics.intervals import binomial_interval


def header(data: Json) -> Header:
    task = data["task"].partition(",")[0]
    return Header(task, data["input"], data["seed"], data["backend"], None, data["simulation"])


def settings(data: Json) -> Json:
    """The options of the call. A task read ``list_stabilizers, tau 0.5``."""
    given = {name: data[name] for name in ("max_shots", "restarts") if data[name] is not None}
    name, _, value = data["task"].partition(", ")[2].partition(" ")
    return given | ({name: float(value)} if name else {})


def header_of(run: Header, options: Json) -> Json:
    """The start of the header that format 1 would have written for this call."""
    task = run.task + "".join(f", {k} {options[k]}" for k in ("tau", "epsilon") if k in options)
    budget = {name: options.get(name) for name in ("max_shots", "restarts")}
    return {"task": task, "input": run.input, "backend": run.backend, **budget}


def folder_name(data: Json, seed: int) -> str:
    """The name of the default folder, where ``seed`` is False if the caller gave none."""
    call = {name: data[name] for name in ("task", "input", "backend", "max_shots", "restarts")}
    return f"{data['backend']}-{hashlib.sha256(repr([call, seed]).encode()).hexdigest()[:12]}"


def migrate(old: Path, new: Path, run: Header, preparation: Preparation) -> None:
    """Write the journal in ``old`` to ``new``, whole or not at all. No old file is touched."""
    with reading(old / HEADER) as data:
        options = settings(data)
    jobs = []
    for path in numbered(old, "job").values():
        with reading(path) as data:
            job = Job.from_json(data)
            if job.prepared is None:
                job.readings = [_reading(e, preparation) for e in job.experiments]
            job.results()  # it fails here, under the file's name, if the parts do not fit
        jobs.append(job)

    with writing(new) as partial:
        partial.mkdir()
        write_record(partial / HEADER, run.to_json())
        for job in jobs:
            content = job.to_json() | {"circuit": run.circuit}
            write_record(partial / f"job-{job.index:05}.json", content)
        if finished := _finished(run.task, options, jobs, preparation):
            write_record(partial / "learned-00000.json", finished.to_json())


def dense_model(A: Known, seed: int) -> DenseModel:
    (H, B), rng = A, np.random.default_rng([seed, 1])
    span = B._known_().span()
    U = span.subspace

    def model(kernel: list[int]) -> DenseModel:
        section = extend_basis(Subspace(U.n, kernel), U.basis)
        return DenseModel(U.n, span.offset, tuple(section), tuple(kernel))

    keys, excess = np.zeros(0, dtype=np.uint64), max(0, U.dim - 2 * B.size.bit_length())
    while len(keys) < B.size:
        first = model([combine(U.basis, v) for v in random_basis(rng, U.dim, excess)])
        keys = distinct(first.graph(B)[0])[0][:, 0]
    tries = [_more_kernel(keys, list(first.section), rng) for _ in range(1 if first.m > 12 else 32)]
    core = model([*first.kernel, *max(tries, key=len)])
    return replace(core, section=core.section + H.basis, periods=H.dim)


def _more_kernel(keys: Keys, basis: list[int], rng: np.random.Generator) -> list[int]:
    kernel: list[int] = []
    while True:
        if (bits := len(basis)) > 18:
            draws = (random_vector(rng, bits) for _ in range(32))
            a = next((a for a in draws if not among(keys ^ np.uint64(a), keys).any()), 0)
        elif len(free := np.flatnonzero((r := autocorrelation(keys, bits)) == 0)):
            overlap = autocorrelation(np.flatnonzero(r).astype(np.uint64), bits)[free]
            a = int(free[np.argmax(overlap * rng.uniform(0.9, 1, len(free)))])
        else:
            a = 0
        if not a:
            return kernel
        kernel.append(combine(basis, a))
        del basis[a.bit_length() - 1]
        keys = np.sort(quotient(keys, a))


def _reading(e: Experiment, preparation: Preparation) -> Reading:
    n, width, k = preparation.n, preparation.width, len(e.stabilizers)
    copies, operators = range(e.copies), e.stabilizers + e.observables
    flags = [(1 << (copy * width + n + i), 1) for copy in copies for i in range(preparation.flags)]
    qubits = width + n + 1 if e.kind == "swap" else e.copies * width
    twirl = random_vector(np.random.default_rng(e.seed), qubits)
    if e.kind == "swap":
        return Reading(flags, [], [(1 << (width + n), 0)], twirl)
    turned = [W.to_stim(n) for W in (e.stabilizers if e.kind == "bell" else operators)]
    _, tableau, projected = circuits.measurement_rotation(turned, n)
    rotated = [Weyl.from_stim(tableau(W.to_stim(n))) for W in operators]
    checks = [(W.b << (copy * width), W.sign) for copy in copies for W in rotated[:k]]
    if e.kind == "single":
        return Reading(flags, checks, [(W.b, W.sign) for W in rotated[k:]], twirl)
    free = sum(1 << qubit for qubit in range(n) if qubit not in projected)
    pairs = [(W.a | ((W.b & free) << width), dot(W.a, W.b)) for W in rotated[k:]]
    return Reading(flags, checks, pairs, twirl)


def _finished(
    task: str, options: Json, jobs: list[Job], preparation: Preparation
) -> Finished | None:
    """The answer that the last job shows, if it is the one with which a run ended."""
    if not jobs or jobs[-1].shots is None:
        return None
    n, last = preparation.n, jobs[-1]
    measured = [
        (e, o) for job in jobs for e, (_, o) in zip(job.experiments, job.results(), strict=False)
    ]
    if task in ("find_subspace", "learn_stabilizer", "list_stabilizers"):
        # The last estimate was of one state, or of a list. A race was among several.
        ended = all(len(e.stabilizers) == n for e in last.experiments)
        ended &= task == "list_stabilizers" or len(last.experiments) == 1
    else:  # SWAP tests, or else the linear parts, which were never the first single copies
        first = len(list(takewhile(lambda job: job.experiments[0].kind == "bell", jobs)))
        linear = all(_reads_linear_part(e, n) for e in last.experiments) and len(jobs) > first + 1
        ended = linear or last.experiments[0].kind == "swap"
    if not ended:
        return None

    states = [_near(*pair) for pair in measured[-len(last.experiments) :]]
    states.sort(key=lambda near: -near.fidelity)
    learned = Learned(states, states[0].interval[0] > 2.0**-n, _trace(states[0].state, measured))
    meter = Meter()
    for job in jobs:
        charge(meter, job, preparation)
    # Whether the budget ran out was not stored. It may have, if it had no room for another job.
    largest = max(sum(e.shots for e in job.experiments) for job in jobs)
    complete = meter.shots + largest <= options.get("max_shots", np.inf)
    return Finished(options, learned, complete, {k: getattr(meter, k) for k in SHOT_COUNTS})


def _reads_linear_part(e: Experiment, n: int) -> bool:
    shifts = [W.a for W in e.observables if not W.a & W.b]
    return e.kind == "single" and shifts == [1 << i for i in range(n)]


def _near(e: Experiment, outcomes: Outcomes) -> Near:
    """The state that an experiment of the last job tested."""
    trials, rows = outcomes
    if e.kind == "swap":
        passes = trials - int(rows.sum())
        low, high = (max(0.0, 2 * p - 1) for p in binomial_interval(passes, trials))
        return Near(fixed_by(e.stabilizers), 2 * passes / max(trials, 1) - 1, (low, high))
    signs, share = _commonest(outcomes)
    signed = [W._replace(sign=W.sign ^ ((signs >> j) & 1)) for j, W in enumerate(e.observables)]
    interval = binomial_interval(round(share * trials), trials)
    return Near(fixed_by([*e.stabilizers, *signed]), share, interval)


def _trace(
    state: StabilizerGroup, measured: list[tuple[Experiment, Outcomes]]
) -> tuple[float, ...]:
    """The masses of the measured eigenspaces that hold ``state``, the largest spaces first."""
    masses, generators = {0: 1.0}, operators_of(state)

    def fixes(W: Weyl) -> bool:
        for g in generators:
            if (W.a ^ g.a, W.b ^ g.b) < W[:2] and W.commutes(g):
                W = W.times(g)
        return Weyl(0, 0) == W

    for e, (prepared, rows) in measured:
        if e.kind == "single" and e.stabilizers and prepared and all(map(fixes, e.stabilizers)):
            masses[len(e.stabilizers)] = len(rows) / prepared
    return tuple(masses[k] for k in sorted(masses))


def _commonest(outcomes: Outcomes) -> tuple[int, float]:
    """That row, and its share of the prepared shots."""
    if not len(outcomes.rows):
        return 0, 0.0
    rows, counts = distinct(outcomes.rows)
    return unpack(rows)[counts.argmax()], float(counts.max() / outcomes.prepared)
