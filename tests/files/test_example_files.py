"""The stored examples are what their script writes.

numpy may change its random streams, so the two random files are checked by their properties.
"""

import re
import runpy
from pathlib import Path

import pytest

from qpfr import AffineMap, Quadratic

FOLDER = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def generated():
    return runpy.run_path(str(FOLDER / "generate.py"))["example_files"]()


def test_fixed_files_are_as_generated(generated):
    fixed = [name for name in generated if not name.startswith("noisy")]
    assert len(fixed) == 6
    for name in fixed:
        assert (FOLDER / name).read_text() == generated[name], name


def test_the_truth_table_is_near_the_quadratic_that_it_names(generated):
    for text in (FOLDER / "noisy_quadratic.txt").read_text(), generated["noisy_quadratic.txt"]:
        *_, polynomial, bits = text.splitlines()
        q = Quadratic.from_text(polynomial.lstrip("#"), 6)
        assert len(bits) == 64 and sum(int(bit) != q(x) for x, bit in enumerate(bits)) == 6


def test_the_map_is_near_the_affine_map_that_it_names(generated):
    for text in (FOLDER / "noisy_affine.txt").read_text(), generated["noisy_affine.txt"]:
        *_, planted, line = text.splitlines()
        *columns, offset = map(int, re.findall(r"\d+", planted))
        M, values = AffineMap(4, columns, offset), [int(cell) for cell in line.split(",")]
        assert len(values) == 64 and sum(v == M(x) for x, v in enumerate(values)) == 38
