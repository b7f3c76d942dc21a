"""Notation that looks like polynomials or numbers over F_2."""

import io
import json

import pytest

from qpfr import read_function, read_map, read_set
from qpfr._cli.main import main

FIELD = r"over GF\(2\^n\).*Give its table"
WORDS = ["1320", "2013", "3102", "1111", "2231", "3003"]


@pytest.mark.parametrize("reader", [read_function, read_map])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, FIELD) for text in ("x^30", "Gold\nF(x) = X**9;", "x^3 + u^11*x^5", "x^{-1}")),
        *((text, FIELD) for text in ("Tr(a*x)", "x³ + x", "1/x", "x^3*y + y^5", "x*x*x")),
        *((text, FIELD) for text in ("$.1^7 + $.1", "x^(12)", "Z(2^4)*x", "0x1b*x^3")),
        ("a*x + b", "a and x are too far apart"),
        ("a*b + not c", "'not' does not belong"),
        ("x0 & 3 ^ x1", "'3' is no bit"),
        ("x0*x1 = x2", "an equation"),
        ("x0 ^= x1 & x2", "an update"),
        ("(2*x0*x1 + x2) % 4", "'% 4' may be a remainder"),
        ("x0*x1 % 2 + x2", "'% 2' may be a remainder"),
        ("x123 + x145", r"short for x1\*x4\*x5"),
    ],
)
def test_lookalikes_of_a_polynomial_are_named(reader, text, message):
    with pytest.raises(ValueError, match=message):
        reader(io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "The ANF of Tr(x^3)\nx0*x1 + x2",
        "(x0*x1 + x2) % 2",
        "x0*x1 + x2 % 3 variables",
        "f(a, b, x) = a*b + x",
        "f^{(1)} = x0*x1 + x2",
        "Power map x^3\n0 0 0 1 1 1 1 0",
        '{"name": "x^3", "table": [0, 0, 0, 1, 1, 1, 1, 0]}',
    ],
)
def test_what_is_over_f2_is_still_read(text):
    assert read_function(io.StringIO(text)).table.tolist() == [0, 0, 0, 1, 1, 1, 1, 0]


def test_reducing_over_f2_is_noted():
    notes = []
    assert read_function(io.StringIO("3*x0^2 + 2*x1"), notes=notes).table.tolist() == [0, 1, 0, 1]
    assert notes[0].startswith("Reduced coefficients and powers over F_2")


def test_variables_may_be_stated():
    assert read_function(io.StringIO("x12 + x34"), n=35)(1 << 34) == 1
    assert read_function(io.StringIO("f(x1, x2, x3) = x1*x2"), format="from-1").n == 3


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(WORDS),
        "0132\n2013",
        "0011\n1101\n0120",
        "\n".join(map(" ".join, WORDS)),
        str([list(map(int, word)) for word in WORDS]),
    ],
)
def test_words_over_z4_are_named(text):
    with pytest.raises(ValueError, match=r"words over Z4.*Gray map"):
        read_set(io.StringIO(text))


def test_numbers_are_not_called_words_over_z4():
    assert min(read_set(io.StringIO("\n".join(WORDS)), format="decimal")) == 1111
    assert list(read_set(io.StringIO("12\n300\n23"))) == [12, 23, 300]
    with pytest.raises(ValueError, match=r"--format hex$"):
        read_set(io.StringIO("0142\n2013"))


@pytest.mark.parametrize(
    ("text", "distance", "without"),
    [("x1*x2*x3 + x4", 4, ["2 of 16"]), ("x1*x2", 0, ["0 of 4"]), ("x0*x1*x2", 1, [])],
)
def test_the_distance_without_x0(text, distance, without, tmp_path, capsys):
    (path := tmp_path / "f.txt").write_text(text)
    assert main(["quadratic", str(path), "--engine", "classical", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["distance"] == distance
    notes = [note for note in result["notes"] if note.startswith("Without x0")]
    assert notes == [f"Without x0, the distance is {count} values." for count in without]
