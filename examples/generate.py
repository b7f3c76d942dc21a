"""Write the example inputs from their definitions: ``python examples/generate.py [FOLDER]``."""

import argparse
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from qiskit import QuantumCircuit, qasm2

from qpfr import PointSet, families

SEED = 1


def example_files() -> dict[str, str]:
    """The text of each file, by its name."""
    sbox = families.aes_sbox().input
    quadratic = families.noisy_quadratic(6, 0.8125, seed=SEED)
    affine = families.noisy_affine_map(6, 4, 0.6, seed=SEED)
    planted = affine.answer
    return {
        "nordstrom_robinson.txt": _points(
            "The Nordstrom-Robinson code", families.nordstrom_robinson().input
        ),
        "nordstrom_robinson_shortened.txt": _points(
            "The Nordstrom-Robinson code, shortened twice", families.nordstrom_robinson(2).input
        ),
        "aes_sbox.txt": _text(
            ["The S-box of AES in hexadecimal, row by row with S(0) first."],
            _grid([f"{sbox(x):02x}" for x in range(256)]),
        ),
        "noisy_quadratic.txt": _text(
            [
                "A truth table on 6 variables, with f(0) first.",
                f"Its correlation is {quadratic.value} with the quadratic",
                str(quadratic.answer),
            ],
            ["".join(str(quadratic.input(x)) for x in range(64))],
        ),
        "noisy_affine.txt": _text(
            [
                "A map from F_2^6 to F_2^4 in decimal, with f(0) first.",
                f"On {affine.value * 64:.0f} of the 64 points it is the affine map with",
                f"columns {' '.join(map(str, planted.columns))} and offset {planted.offset}",
            ],
            [", ".join(str(affine.input(x)) for x in range(64))],
        ),
        "bank_addresses.txt": _text(
            [
                "Made-up addresses of 24 bits, aligned to 16 bytes. Those of one memory bank have",
                "x6 + x13 = 1, x14 + x17 = 0 and x8 + x15 + x18 = 1. Of these 100, six do not.",
            ],
            (f"{address:#08x}" for address in _bank_addresses(94, 6)),
        ),
        "bell_shots.txt": _text(
            ["Made-up Bell shots of the graph state of a ring of 5. One bit in 16 is flipped."],
            (f"{shot:010b}" for shot in _ring_shots(400)),
        ),
        "ghz_t.qasm": qasm2.dumps(_ghz_with_t(4)) + "\n",
    }


def _bank_addresses(inside: int, outside: int) -> list[int]:
    """Hashes stand in for random numbers, since they never change."""
    checks = {1 << 6 | 1 << 13: 1, 1 << 14 | 1 << 17: 0, 1 << 8 | 1 << 15 | 1 << 18: 1}
    addresses = [int(sha256(b"%d" % i).hexdigest()[:5], 16) << 4 for i in range(1000)]
    bank = [a for a in addresses if all((a & c).bit_count() % 2 == v for c, v in checks.items())]
    return sorted(bank[:inside] + [a for a in addresses if a not in bank][:outside])


def _ring_shots(count: int) -> Iterable[int]:
    """Without noise, each bit of b is the sum of its two neighbours in a."""
    for digest in (sha256(b"%d" % i).digest() for i in range(count)):
        a = digest[0] % 32
        b = (a << 1 | a >> 4) % 32 ^ (a >> 1 | a << 4) % 32
        yield (a << 5 | b) ^ sum((byte < 16) << j for j, byte in enumerate(digest[1:11]))


def _ghz_with_t(n: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(0)
    for qubit in range(1, n):
        circuit.cx(qubit - 1, qubit)
    circuit.t(n - 1)
    return circuit


def _points(title: str, A: PointSet) -> str:
    return _text([f"{title}: {A.size} words of length {A.n}."], (f"{x:0{A.n}b}" for x in A))


def _grid(cells: list[str]) -> list[str]:
    return [" ".join(cells[i : i + 16]) for i in range(0, len(cells), 16)]


def _text(comments: list[str], lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in [*(f"# {comment}" for comment in comments), *lines])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the example inputs.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in example_files().items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
