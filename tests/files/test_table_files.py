import io
import json
import random

import numpy as np
import pytest

from qpfr import BooleanFunction, Function
from qpfr._algebra.bits import pack
from qpfr._files.tables import read_function, read_map

PRESENT = [12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2]


def file(content):
    if isinstance(content, str):
        return io.StringIO(content)
    stored = io.BytesIO()
    np.save(stored, content)
    return io.BytesIO(stored.getvalue())


def bits(content, **options):
    f = read_function(file(content), **options)
    assert isinstance(f, BooleanFunction)
    return f.table.tolist()


def values(content, **options):
    f = read_map(file(content), **options)
    return [f(x) for x in range(1 << f.m)]


def joined(entries, separator=""):
    return separator.join(map(str, entries))


def wrapped(text, width):
    return "\n".join(text[i : i + width] for i in range(0, len(text), width))


def inputs(table):
    return [f"{x:0{len(table).bit_length() - 1}b}" for x in range(len(table))]


def named_inputs(table):
    header = ",".join(["f", *(f"x{i}" for i in range(len(table).bit_length() - 1))])
    rows = [joined([b, *x[::-1]], ",") for x, b in zip(inputs(table), table, strict=True)]
    return "\n".join([header, *reversed(rows)])


TABLE_WRITERS = {
    "string": joined,
    "named string": lambda t: "f = " + joined(t),
    "wrapped": lambda t: wrapped(joined(t), 24),
    "column": lambda t: "f\n" + joined(t, "\n"),
    "wrapped entries": lambda t: wrapped(joined(t, " "), 16),
    "list": str,
    "booleans": lambda t: str(tuple(map(bool, t))),
    "json": lambda t: json.dumps({"truth_table": t}),
    "signs": lambda t: joined([f"{1 - 2 * b:+}" for b in t], " "),
    "sign string": lambda t: joined("+-"[b] for b in t),
    "Sage hex": lambda t: f"0x{int(joined(t[::-1]), 2):0{len(t) // 4}x}",
    "pairs": lambda t: joined([f"{x},{b}" for x, b in enumerate(t)], "\n"),
    "input bits": lambda t: "\n".join(
        joined([*x, b], " ") for x, b in zip(inputs(t), t, strict=True)
    ),
    "named inputs": named_inputs,
    "npy": np.array,
    "npy column": lambda t: np.array(t, dtype=bool)[:, None],
}


@pytest.mark.parametrize("name", TABLE_WRITERS)
def test_truth_tables_round_trip(name):
    rng = np.random.default_rng(2)
    for n in [2, 3, 4, 5, 7] * 4:
        table = rng.integers(2, size=1 << n).tolist()
        assert bits(TABLE_WRITERS[name](table)) == table


def hex_grid(table, top=None, side=None):
    rows = [[f"{y:02x}" for y in table[i : i + 16]] for i in range(0, len(table), 16)]
    rows = [[side.format(i), *row] for i, row in enumerate(rows)] if side else rows
    rows = [[top.format(j) for j in range(16)], *rows] if top else rows
    return "\n".join(" ".join(row) for row in rows)


MAP_WRITERS = {
    "list": str,
    "column": lambda t: joined(t, "\n"),
    "C": lambda t: "static const u8 S[256] = { // S\n" + joined(map(hex, t), ",\n") + "};",
    "Rust": lambda t: "const S: [u8; 256] = [" + joined([f"{y:#x}u8" for y in t], ", ") + "];",
    "Java": lambda t: "byte[] s = new byte[]{" + joined([f"(byte){y:#x}" for y in t], ",") + "};",
    "Sage": lambda t: f"SBox{tuple(t)}",
    "grid": hex_grid,
    "grid with margins": lambda t: hex_grid(t, "{:02x}", "{:x}0"),
    "grid with digits": lambda t: hex_grid(t, "{:x}", "{:x} |"),
    "grid with x": lambda t: hex_grid(t, "x{:X}", "{:X}x"),
    "grid with a top": lambda t: hex_grid(t, "{:x}"),
    "two rows": lambda t: f"x,{joined(range(256), ',')}\nS(x),{joined(t, ',')}",
    "equations": lambda t: joined([f"S({x}) = {y}" for x, y in enumerate(t)], "\n"),
    "swapped pairs": lambda t: (
        "output;input\n" + joined([f"{y};{x}" for x, y in enumerate(t)], "\n")
    ),
    "dictionary": lambda t: str(dict(enumerate(t))),
    "json dictionary": lambda t: json.dumps({str(x): y for x, y in enumerate(t)}, sort_keys=True),
    "bit strings": lambda t: joined([f"{y:08b}" for y in t], "\n"),
    "rows of bits": lambda t: joined([" ".join(f"{y:08b}") for y in t], "\n"),
    "hex string": lambda t: bytes(t).hex(),
    "npy": np.array,
    "npy grid": lambda t: np.array(t).reshape(16, 16),
}


@pytest.mark.parametrize("name", MAP_WRITERS)
def test_sboxes_round_trip(name):
    rng = np.random.default_rng(3)
    for table in (rng.permutation(256).tolist(), rng.integers(256, size=256).tolist()):
        assert values(MAP_WRITERS[name](table)) == table
        assert bits(MAP_WRITERS[name](table), bit=5) == [y >> 5 & 1 for y in table]


def test_wide_outputs():
    table = [1 << 100, 0, 3, 1 << 100 | 1]
    assert values(joined(map(hex, table), " ")) == table
    assert bits(str(table), bit=100) == [1, 0, 0, 1]
    assert read_map(file("[0, 1, 2, 3]"), n=9).n == 9


def test_a_grid_that_begins_by_counting_is_all_data():
    assert values("0 1 2 3\n4 5 6 7\n8 9 10 11\n12 13 14 15") == list(range(16))


def test_which_end_is_f0():
    notes = []
    assert bits("e8", notes=notes) == [0, 0, 0, 1, 0, 1, 1, 1]  # majority, as Sage prints it
    assert "lowest bit" in notes[-1]
    assert bits("e8", format="f0-first") == [1, 1, 1, 0, 1, 0, 0, 0]
    assert bits("0b1000", format="f0-last") == bits("1000", format="f0-last") == [0, 0, 0, 1]
    assert bits("232", format="decimal", n=3) == bits("e8")
    assert bits("0xe8", n=4) == bits("00 e8", format="f0-last") == bits("e8") + [0] * 8


@pytest.mark.parametrize("n", [1, 3, 8, 21, 150])
@pytest.mark.parametrize(("times", "plus"), [("*", " + "), ("", "+\n"), (" ", " ⊕ "), ("&", "^")])
def test_polynomials_match_term_by_term_evaluation(n, times, plus):
    rng = random.Random(n)
    terms = [rng.choices(range(n), k=rng.randint(1, 4)) for _ in range(30)]
    text = plus.join([*(times.join(f"x{i}" for i in term) for term in terms), "1"])
    f = read_function(file(text), n=n)
    points = [rng.getrandbits(n) for _ in range(101)]
    expected = [(1 + sum(all(x >> i & 1 for i in term) for term in terms)) % 2 for x in points]
    assert f.batch(pack(points, n)).tolist() == expected
    assert (f.table is None) == (n > 20)


@pytest.mark.parametrize(
    "text",
    [
        "A title\nf(x0, x1, x2) = X0*X1\n  + X2;",
        "x₀x₁ + x₂",
        "$x_{0} x_{1} \\oplus x_{2}$",
        "x[0]*x[1] + x[2]",
        "(x0 + 1)*(x1 + 1) + x0 + x1 + x2 + 1",
        "x0^2*x1 - x2 + 2*x1",
        "Z(2)^0*x_0*x_1+x_2",
        "a*b + c",
        "The output bit\ny = ab ⊕ c",
        "x*y + z",
        "g(u, w, p) = p + u*w",
        "a0*a1 + a2",
        "(a & b) ^ c",
        "y0 =   +    + x2 + x0x1 +      ;",
    ],
)
def test_spellings_of_a_polynomial(text):
    assert bits(text) == [0, 0, 0, 1, 1, 1, 1, 0]


def test_variables_keep_their_names_unless_the_format_says_otherwise():
    assert bits("x1x2") == [0, 0, 0, 0, 0, 0, 1, 1]
    assert bits("x1x2", format="from-1") == [0, 0, 0, 1]
    assert bits("x1", format="from-1", n=2) == [0, 1, 0, 1]
    with pytest.raises(ValueError, match="from-1"):
        bits("x1x2", n=2)
    assert bits("1", format="polynomial", n=1) == [1, 1]


def test_arrays_of_signs_reals_and_phases():
    assert bits(np.array([1.0, -1.0])) == [0, 1]
    for table in ([0.5, -1, 0, 1], [1j, 1, -1, -1j]):
        f = read_function(file(np.array(table)))
        assert isinstance(f, Function)
        assert f.table.tolist() == table


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0110100", "power of two"),
        ("abc", "power of two"),
        ("01101021", "'2' is not a bit"),
        ("0b0110", "f0-first or f0-last"),
        ("1\n0\n-1\n1", "line 2.*not \\+1 or -1"),
        (str(PRESENT), "--bit"),
        (np.array(PRESENT), "--bit"),
        (joined([f"{y:04b}" for y in PRESENT], "\n"), "may be an S-box"),
        ("f = 0110\ng = 1001", "line 1"),
        ("x,f\n0,1\n1,0\n1,1\n3,0", "every input x"),
        ("x,f,g\n0,1,1\n1,0,0\n2,1,1\n3,0,1", "several columns"),
        (np.array([0.5, 2.0]), "out of range"),
        (np.array([0.5, np.nan]), "NaN"),
        ("x0*x1 +", "breaks off"),
        ("x0*x1\nx2", "line 2.*second polynomial"),
        ("a*b +\nx0*x1", "line 1"),
        ("x0^1 + x1", "does not belong"),
        ("x0 + __import__('os')", "does not belong"),
        ("x99999999", "too many variables"),
        ("(" * 99 + "x0" + ")" * 99, "nesting"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_refused_functions(content, message):
    with pytest.raises(ValueError, match=message):
        read_function(file(content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(PRESENT[:15]), "power of two"),
        ("1 2 3 4\n5 6 7\n9 8 7 6\n5 4 3 2", "line 2.*ragged"),
        ("int s[] = {1, 2, 3, 0};\nint t[] = {3, 0, 1, 2};", "line 2.*one list"),
        ("S1 3 2 0 1\nS2 2 3 1 0", "row=K"),
        ("0 1 2 3\n2 3 1 0", "--format indexed"),
        ("S,T\n1,3\n2,0\n3,1\n0,2", "--format indexed"),
        ("input,output\n0,\n1,\n2,\n3,", "names 2 columns"),
    ],
)
def test_refused_sboxes(text, message):
    with pytest.raises(ValueError, match=message):
        read_map(file(text))


def test_options_are_held_against_the_file():
    assert values("0 1 2 3\n2 3 1 0", format="indexed") == [2, 3, 1, 0]
    assert values("0 1 2 3\n2 3 1 0", format="list") == [0, 1, 2, 3, 2, 3, 1, 0]
    with pytest.raises(ValueError, match="bits 0 to 3"):
        bits(str(PRESENT), bit=4)
    with pytest.raises(ValueError, match="--n is 3"):
        bits("0110", n=3)
    with pytest.raises(ValueError, match="too many values"):
        bits("0x8", n=60)
