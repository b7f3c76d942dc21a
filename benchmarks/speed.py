"""Speed and scale, with each baseline measured in the same run."""

import argparse
import math
import statistics
import subprocess
import sys
from argparse import Namespace

import numpy as np
from table import Rows, main, timed

import classical
import qpfr
from qpfr import families


def kerdock(_: Namespace) -> Rows:
    A = families.kerdock_code(64).input
    result, seconds = timed(qpfr.find_subspace, A, seed=1)
    greedy, alone = qpfr.compare(A, methods=["greedy", "fitting"], seed=1).rows
    yield (
        "Kerdock code of length 64, quantum",
        f"a coset of fidelity {result.learned.fidelity:.4f}, {len(result.translates)} translates, "
        f"{seconds:.1f} s",
        f"fitting alone: {alone['cover']} translates, {alone['seconds']:.1f} s; "
        f"greedy: {greedy['cover']}, {greedy['seconds']:.1f} s",
    )


def one_copy(_: Namespace) -> Rows:
    A = families.coset_union(4, 7, seed=1).input
    qpfr.find_subspace(A, seed=0)  # loads the kernels
    (fast, t), (whole, u) = (
        timed(qpfr.find_subspace, A, seed=1, simulation=simulation)
        for simulation in ("one-copy", "circuits")
    )
    yield (
        "A set of span 11, one copy",
        f"fidelity {fast.learned.fidelity:.4f}, {t:.2f} s: {u / t:.0f} times faster",
        f"whole circuits on {whole.cost.qubits} qubits: {whole.learned.fidelity:.4f}, {u:.0f} s",
    )


def thousand_qubits(_: Namespace) -> Rows:
    example = families.scrambled_t_state(1000, 12, seed=1)
    result, seconds = timed(qpfr.learn_stabilizer, example.input, seed=1)
    (_, exact), *_ = qpfr.verify(result, example.input).checks
    yield (
        "1,000 qubits, Clifford circuit with 12 T gates",
        f"{exact.split(',')[0].removeprefix('the ')}, {seconds:.1f} s",
        f"the optimum: {example.value:.6f}",
    )


def planted_quadratics(_: Namespace) -> Rows:
    for n, rho in ((64, 0.2), (256, 0.3)):
        p = (1 - rho) / 2
        floor = (n * (n + 1) / 2 + 1) / (1 + p * math.log2(p) + (1 - p) * math.log2(1 - p))
        examples = [families.noisy_quadratic(n, rho, seed=seed) for seed in range(20)]
        results = [classical.find_quadratic(e.input, seed=seed) for seed, e in enumerate(examples)]
        found = sum(r.polynomial == e.answer for r, e in zip(results, examples, strict=True))
        ratios = [result.cost.queries / floor for result in results]
        seconds = statistics.median(result.cost.seconds for result in results)
        yield (
            f"Planted quadratic, n = {n}, ρ = {rho}",
            f"{found}/20, median {statistics.median(ratios):.1f} and at most {max(ratios):.1f} "
            f"times the least, {seconds:.1f} s",
            f"channel capacity: {floor:,.0f} queries",
        )


def reed_muller(_: Namespace) -> Rows:
    import komm

    words, rng = 200, np.random.default_rng(1)
    for n, rate in ((10, 0.325), (12, 0.37)):
        code = komm.ReedMullerCode(2, n)
        messages = rng.integers(2, size=(words, code.dimension))
        sent = code.encode(messages)
        received = sent ^ (rng.random(sent.shape) < rate)
        decoded, theirs = timed(komm.ReedDecoder(code).decode, received)
        tables = [qpfr.BooleanFunction.from_table(word) for word in received]
        classical.find_quadratic(tables[0], seed=0)
        runs = [timed(classical.find_quadratic, table, seed=1) for table in tables]
        right = [(r.polynomial.to_table() == w).all() for (r, _), w in zip(runs, sent, strict=True)]
        ours = sum(seconds for _, seconds in runs)
        yield (
            f"RM(2, {n}) at flip rate {rate}",
            f"{sum(right)}/{words} words, {1000 * ours / words:.0f} ms a word",
            f"komm's Reed decoder: {(decoded == messages).all(axis=1).sum()}/{words}, "
            f"{1000 * theirs / words:.1f} ms a word",
        )


def million_points(_: Namespace) -> Rows:
    points = list(families.random_part(17, 15, n=256, listed=True, seed=1).input)
    A, listing = timed(qpfr.PointSet, points, 256)
    result, covering = timed(classical.find_subspace, A, seed=1)
    verdict, checking = timed(qpfr.verify, result, A)
    (greedy,) = qpfr.compare(A, methods=["greedy"], seed=1).rows
    yield (
        f"{len(A):,} points in F_2^256, classical",
        f"a coset of fidelity {result.learned.fidelity:.3f}, {len(result.translates)} translates, "
        f"{'verified' if verdict else 'WRONG'}, "
        f"{listing + covering + checking:.1f} s",
        f"greedy: {greedy['cover']} translates, {greedy['seconds']:.1f} s",
    )


def start_up(_: Namespace) -> Rows:
    ours, bare = (
        statistics.median(timed(subprocess.check_output, [sys.executable, *a])[1] for _ in range(9))
        for a in (["-m", "qpfr", "--help"], ["-c", "pass"])
    )
    yield "`qpfr --help`", f"{ours:.2f} s", f"bare Python: {bare:.2f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    main(
        parser,
        ("Work", "qpfr", "Baseline"),
        *(kerdock, one_copy, thousand_qubits, planted_quadratics),
        *(reed_muller, million_points, start_up),
    )
