"""Nearest affine maps beside the published ones.

FOLDER is a copy of cryptolu/sbox_linearization, by Biryukov, Tureček and Udovenko. It holds each
table as NAME.txt.bz2, and their best agreement in the name of NAME.sol.COUNT.txt.
"""

import argparse
import bz2
from argparse import Namespace
from pathlib import Path

import numpy as np
from table import Rows, main, timed

import classical
import qpfr
from qpfr._algebra.bits import all_rows, random_vector, unpack
from qpfr._algebra.subspace import random_basis


def _disguised(f: qpfr.VectorFunction, seed: int) -> qpfr.VectorFunction:
    """B(f(Ax)) + Cx for random affine maps, which has the same best agreement."""
    rng, x = np.random.default_rng(seed), all_rows(f.m)
    A, B = (qpfr.AffineMap(n, random_basis(rng, n, n), random_vector(rng, n)) for n in (f.m, f.n))
    C = qpfr.AffineMap(f.n, [random_vector(rng, f.n) for _ in range(f.m)])
    return qpfr.VectorFunction.from_table(unpack(B.batch(f.batch(A.batch(x))) ^ C.batch(x)), f.n)


def records(arguments: Namespace) -> Rows:
    published: dict[Path, int] = {}
    for pattern in arguments.names:
        for path in sorted(arguments.folder.glob(f"sboxes_*/{pattern}.sol.*.txt")):
            name, _, count, _ = path.name.split(".")
            table = path.with_name(f"{name}.txt.bz2")
            published[table] = max(published.get(table, 0), int(count))
    classical.find_affine_map(qpfr.VectorFunction.from_table([0, 0, 0, 1, 3, 2, 0, 1]))  # start up

    tally = {"beaten": 0, "matched": 0, "missed": 0}
    for path, theirs in published.items():
        _, n, *values = map(int, bz2.decompress(path.read_bytes()).split())
        f, name, runs = qpfr.VectorFunction.from_table(values, n), path.name.split(".")[0], []
        for seed in range(arguments.seeds):
            g = _disguised(f, seed) if arguments.disguise else f
            runs.append(timed(classical.find_affine_map, g, effort=arguments.effort, seed=seed))
        best = max((result for result, _ in runs), key=lambda result: result.matches)
        verdict = ("matched", "beaten", "missed")[int(np.sign(best.matches - theirs))]
        tally[verdict] += 1
        if arguments.save and verdict == "beaten" and not arguments.disguise:
            best.save(arguments.save / f"{name}.json")
        reached = sum(result.matches >= theirs for result, _ in runs)
        seconds = max(seconds for _, seconds in runs)
        chance = "" if best.chance is None else str(round(best.chance * best.size))
        yield (
            name,
            str(theirs),
            str(best.matches),
            chance,
            f"{reached}/{len(runs)}",
            f"{seconds:.1f} s",
        )
    yield ", ".join(f"{count} {verdict}" for verdict, count in tally.items()), *[""] * 5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--names", nargs="+", default=["*"], help="patterns, such as 'n8_*'")
    parser.add_argument("--effort", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--disguise", action="store_true", help="apply random affine maps first")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write each new record there")
    header = ("Table", "Published", "qpfr", "A random table", "Seeds that reach it", "Longest time")
    main(parser, header, records)
