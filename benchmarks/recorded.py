"""Learning from recorded shots: those of real devices, of a device model, and very many."""

import argparse
import json
import resource
import tempfile
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeFez
from table import Rows, main, timed

# isort: split
from planted_shots import group, labels_of, planted_group, planted_shots

import classical
import qpfr
from qpfr._files.samples import read_samples
from qpfr._quantum.hardware.pauli_noise import NoisyCircuit

BATCH = 400


def _graph_group(rows: Iterable[Iterable[int | str]]) -> qpfr.Subspace:
    return group(
        "".join("X" if i == j else "IZ"[int(bit)] for j, bit in enumerate(row))
        for i, row in enumerate(rows)
    )


def _figures(result: qpfr.BellResult) -> str:
    if not result.signal:
        return f"no generator, purity {result.purity:.2f}"
    weights, (low, high) = sorted(result.weights), result.fidelity_interval
    found = (
        f"{len(weights)} generators of squared expectation {weights[0]:.2f} to {weights[-1]:.2f}"
    )
    found += f", pass rate {result.share:.3f}"
    return f"{found}, fidelity {low:.2f} to {high:.2f}, purity {result.purity:.2f}"


def devices(arguments: Namespace) -> Rows:
    if (folder := arguments.folder) is None:
        return
    rng = np.random.default_rng(1)
    for run, graph in json.loads((folder / "graphs.json").read_text()).items():
        shots, right = (folder / f"bell_{run}.txt").read_text().split(), _graph_group(graph)
        whole = qpfr.learn_from_shots(shots, seed=1)
        batches = (rng.choice(shots, BATCH, replace=False).tolist() for _ in range(20))
        found = sum(group(qpfr.learn_from_shots(b, seed=1).generators) == right for b in batches)
        verdict = "right" if group(whole.generators) == right else "wrong"
        yield f"`bell_{run}`", f"{verdict}; {found}/20 from {BATCH} shots", _figures(whole)
    control = qpfr.learn_from_shots((folder / "bell_control.txt").read_text().split(), seed=1)
    yield "`bell_control`", " ".join(control.generators), _figures(control)
    for file in sorted(folder.glob("simon_n*.json")):
        n, counts = int(file.stem[7:]), json.loads(file.read_text())
        result = classical.find_parities(read_samples(file), seed=1)
        verdict = "right" if (1 << n) - 1 in qpfr.Subspace(result.n, result.checks) else "wrong"
        share = sum(c for key, c in counts.items() if not key[-n:].count("1") % 2) / result.size
        yield f"`{file.stem}`", verdict, f"{len(result.checks)} checks; all ones passes {share:.3f}"


def chance(_: Namespace) -> Rows:
    rng = np.random.default_rng(1)
    runs = (qpfr.learn_from_shots(rng.integers(2, size=(BATCH, 16)), seed=s) for s in range(200))
    yield (
        f"{BATCH} random shots of 8 qubits",
        f"{sum(not r.signal for r in runs)}/200 show nothing",
        "",
    )


def planted(arguments: Namespace) -> Rows:
    """With 60 shots for each qubit, which is near the limit of both searches."""
    rng = np.random.default_rng(1)
    for widths, runs in (((4, 6, 8, 10), arguments.runs), ((12, 16, 20, 24), arguments.runs // 20)):
        false = missed = by_bell = by_parities = 0
        for seed in range(runs):
            n = widths[seed % 4]
            labels = planted_group(
                n, rng.integers(1, n + 1) if seed % 3 else 1, rng.random() < 0.6, rng
            )
            together = rng.random() < 0.5
            weight = rng.uniform(0.15 if together and len(labels) > 2 else 0.3, 0.6)
            shots, true = planted_shots(labels, weight, 60 * n, rng, together), group(labels)
            found = group(qpfr.learn_from_shots(shots, seed=seed).generators)
            checks = group(labels_of(classical.find_parities(shots, seed=seed).checks, n)) & true
            false, missed = false + (found & true != found), missed + (found & checks != checks)
            by_bell, by_parities = by_bell + (found == true), by_parities + (checks == true)
        yield (
            f"{runs} planted groups of 1 to n generators, n = {widths[0]} to {widths[-1]}",
            f"a false generator in {false}; less than `parities` in {missed}",
            f"the whole group in {by_bell}, and by `parities` in {by_parities}",
        )


def needed(_: Namespace) -> Rows:
    """The least of 100, 200, 400, ... shots that shows one dense generator in 3 runs of 3."""

    def finds(n: int, weight: float, count: int, seed: int) -> bool:
        labels = planted_group(n, 1, True, rng := np.random.default_rng(seed))
        shots = planted_shots(labels, weight, count, rng)
        return list(qpfr.learn_from_shots(shots, seed=seed).generators) == labels

    for n in (4, 8, 12, 16):
        cells = []
        for weight in (0.8, 0.4, 0.2):
            floor = 2 * n / (0.72 * weight**2)  # fewer shots cannot pay for the choice
            counts = [100 << j for j in range(10) if 100 << j > floor][:4]
            least = next((c for c in counts if all(finds(n, weight, c, s) for s in range(3))), None)
            cells.append(f"{weight}: {least or f'over {counts[-1]}'}")
        yield f"One dense generator of {n} qubits", "shots for each weight", ", ".join(cells)


def model(_: Namespace) -> Rows:
    n, device = 50, FakeFez()
    line = QuantumCircuit(n)
    line.h(range(n))
    for start in (0, 1):
        line.cz(range(start, n - 1, 2), range(start + 1, n, 2))
    bell = qpfr.plan(qpfr.learn_stabilizer, line, backend=device).circuits["bell"]
    shots = NoisyCircuit(bell, device.target).sample(8000, np.random.default_rng(1))[:, ::-1]
    result, right = qpfr.learn_from_shots(shots, seed=1), _graph_group(_line(n))
    verdict = "right" if group(result.generators) == right else "wrong"
    yield f"A line of {n} qubits on `fake_fez`, 8,000 shots", verdict, _figures(result)


def million(_: Namespace) -> Rows:
    n, rng = 20, np.random.default_rng(1)
    a = rng.integers(2, size=(10**6, n), dtype=np.uint8)
    rows = np.hstack([a, a @ _line(n) % 2]) ^ (rng.random((10**6, 2 * n), np.float32) < 0.05)
    with tempfile.NamedTemporaryFile(suffix=".txt") as file:
        np.c_[rows + ord("0"), np.full(len(rows), 10)].astype(np.uint8).tofile(file.name)
        result, seconds = timed(lambda: qpfr.learn_from_shots(read_samples(file.name), seed=1))
    verdict = "right" if group(result.generators) == _graph_group(_line(n)) else "wrong"
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    yield f"A file of a million shots of {n} qubits", verdict, f"{seconds:.0f} s, {memory:.1f} GB"


def _line(n: int) -> np.ndarray:
    return np.eye(n, k=1, dtype=np.uint8) + np.eye(n, k=-1, dtype=np.uint8)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="with bell_*.txt and simon_*.json")
    parser.add_argument("--runs", type=int, default=400, help="of narrow planted groups")
    main(parser, ("Shots", "Answer", "Figures"), devices, chance, planted, needed, model, million)
