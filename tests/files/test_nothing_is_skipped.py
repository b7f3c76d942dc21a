"""A file is read right or refused, and a refusal's advice leads to the right value."""

import contextlib
import io
import json
import random
import re
from collections import Counter

import numpy as np
import pandas
import pytest
from scipy import io as matrix_market
from scipy import sparse

import qpfr

PRESENT = [12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2]


def file(text, name=None):
    stream = io.StringIO(text)
    stream.name = name
    return stream


def points(text, **options):
    A = qpfr.read_set(file(text), **options)
    return A.n, list(A)


def values(text, name=None, **options):
    f = qpfr.read_map(file(text, name), **options)
    return [f(x) for x in range(1 << f.m)]


def bits(text, name=None, **options):
    return qpfr.read_function(file(text, name), **options).table.tolist()


def frame(counts, name="count"):
    return pandas.DataFrame({"outcome": list(counts), name: list(counts.values())})


SAVED = {
    "series": lambda c: pandas.Series(c).to_csv(),
    "series without a header": lambda c: pandas.Series(c).to_csv(header=False),
    "series with tabs": lambda c: pandas.Series(c).to_csv(sep="\t"),
    "series under a title": lambda c: "Counts of run 7,\n,\n" + pandas.Series(c).to_csv(),
    "series printed": lambda c: str(pandas.Series(c)),
    "value counts": lambda c: str(pandas.Series(c, name="count").rename_axis("state")),
    "index reset": lambda c: pandas.Series(c).reset_index().to_csv(),
    "series as JSON": lambda c: pandas.Series(c).to_json(),
    "frame": lambda c: frame(c).to_csv(),
    "frame without an index": lambda c: frame(c, "n").to_csv(index=False, sep=";"),
    "frame without a header": lambda c: frame(c).to_csv(header=False, sep="\t"),
    "columns swapped": lambda c: frame(c).iloc[:, ::-1].to_csv(index=False, header=False),
    "all quoted": lambda c: frame(c, "weight").to_csv(index=False, quoting=1),
    "frame printed": lambda c: str(frame(c)),
    "records": lambda c: frame(c).to_json(orient="records"),
    "shares": lambda c: (pandas.Series(c) / 1e6).to_csv(),
    "decimal commas": lambda c: (pandas.Series(c) / 7).to_csv(sep=";", decimal=","),
    "units": lambda c: frame(c).to_csv().replace("\n", "\n,,shots\n", 1),
    "dictionary": str,
    "JSON": json.dumps,
    "Counter": lambda c: f"counts = {Counter(c)}",
    "registers": lambda c: str({f"{k[:2]} {k[2:]}": v for k, v in c.items()}),
    "registers in CSV": lambda c: pandas.Series(c).rename(lambda k: f"{k[:2]} {k[2:]}").to_csv(),
}


@pytest.mark.parametrize("name", SAVED)
def test_counts_read_the_same_however_they_are_saved(name):
    rng = random.Random(1)
    for _ in range(30):
        n = rng.choice([3, 4, 5, 9, 70])
        words = {rng.getrandbits(n) for _ in range(rng.randint(2, 9))} - {3} | {0, 1, 6}
        counts = {f"{x:0{n}b}": rng.randint(2, rng.choice([9, 2000])) for x in words}
        with pandas.option_context("display.max_colwidth", None, "display.width", None):
            assert points(SAVED[name](counts)) == (n, sorted(words)), SAVED[name](counts)


TITLES = [
    *("Table 1", "AES", "ACE", "BEA-1", "E2", "DEAD", "f", "S:", "A =", "n k d", "(7, 16, 3)"),
    *("Code of length 8", "S-box 4", "0", "12", "1 0 1", "2024-01-05", "$EXEC", "@radix 8", "x"),
    *("size: 16", "Weights 1 2 3", "a b c d", "index", "In hex", "---", "v2", "16 words", "0x"),
]
BORDERS = [
    "⎛⎜⎝⎞⎟⎠",
    "⎡⎢⎣⎤⎥⎦",
    "┌│└┐│┘",
    "║║║║║║",
    "||||||",
    "/|\\\\|/",
    "[[[]]]",
    "⌈|⌊⌉|⌋",
    "***...",
]
LABELS = ["row{}", "r{} |", "c{}:", "v{} =", "w_{}", "alpha", "{}.", "({})", "{}:", "-", "{}"]


def decorated(rows, rng):
    """With a title, labels or a border. One that is itself a row of data is no title."""
    kind, gap = rng.randrange(3), rng.choice(["", " "])
    if kind == 0:
        return "\n".join([rng.choice(TITLES) + rng.choice(["", "\n"]), *rows])
    if kind == 1:
        label, first = rng.choice(LABELS), rng.randrange(2)
        return "\n".join(f"{label.format(i)} {row}" for i, row in enumerate(rows, first))
    border, sides = rng.choice(BORDERS), [0, *[1] * (len(rows) - 2), 2]
    return "\n".join(
        border[i] + gap + row + gap + border[3 + i] for i, row in zip(sides, rows, strict=True)
    )


@pytest.mark.parametrize("separator", ["", " ", ","])
def test_a_title_labels_or_a_border_never_change_a_set(separator):
    rng, read = random.Random(separator), 0
    for _ in range(1500):
        n = rng.choice([4, 5, 8])
        words = [0, *rng.sample(range(1, 1 << n), rng.randint(2, 7))]
        rng.shuffle(words)
        text = decorated([separator.join(f"{x:0{n}b}") for x in words], rng)
        with contextlib.suppress(ValueError):
            assert points(text) == (n, sorted(words)), text
            read += 1
    assert read > 800


@pytest.mark.parametrize(
    ("spelling", "width"), [("{}", 4), ("{:x}", 4), ("0x{:02x}", 8), ("{}", 1)]
)
def test_a_title_labels_or_a_border_never_change_an_sbox(spelling, width):
    rng, read = random.Random(width), 0
    for _ in range(1000):
        cells = [spelling.format(y) for y in rng.sample(range(32), 32)]
        rows = [" ".join(cells[i : i + width]) for i in range(0, 32, width)]
        text, table = decorated(rows, rng), values("\n".join(rows), format="list")
        with contextlib.suppress(ValueError):
            assert values(text) == table, text
            read += 1
    assert read > 400


def matrix_text(matrix, **options):
    stream = io.BytesIO()
    matrix_market.mmwrite(stream, matrix, **options)
    return stream.getvalue().decode()


MATRIX = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]])


@pytest.mark.parametrize(
    "text",
    [
        matrix_text(MATRIX, symmetry="general"),
        matrix_text(sparse.coo_array(MATRIX), field="pattern"),
        matrix_text(sparse.coo_array(MATRIX * 1.0), symmetry="symmetric", comment="a code"),
        "⎡0  1  1⎤\n⎢       ⎥\n⎢1  0  1⎥\n⎢       ⎥\n⎣1  1  0⎦",
        "⎛0 1│1⎞\n⎜───┼─⎟\n⎜1 0│1⎟\n⎝1 1│0⎠",
        "┌───┬───┐\n│ i │ w │\n├───┼───┤\n│ 1 │011│\n│ 2 │101│\n│ 3 │110│\n└───┴───┘",
        "# a code\n$BASE=8\n$N=3\n3 5\n6",
        "a,b,c,count\n0,1,1,1\n1,0,1,1\n1,1,0,1",
        '{"counts": {"011": 5, "101": 3, "110": 2}, "shots": 10}',
        "# $BASE=16\n3\n5\n6",
        "$N=3\n11\n101\n110",
        ".i 3\n.o 1\n011 1\n101 1\n110 1\n111 0\n.e",
    ],
)
def test_named_formats_of_a_set(text):
    assert points(text) == (3, [3, 5, 6])


@pytest.mark.parametrize(
    "text",
    [
        "(1,4,2)(3,8,5,7,6)",
        "g := ( 1, 4, 2)\n( 3, 8, 5, 7,\n 6);;".replace(")\n(", ")("),
        "(0 3 1)(2 7 4 6 5)",
        "S = SBox([3, 0, 7, 1, 6, 2, 5, 4], big_endian=False)",
        "( 3, 3) S\n   •0 •1 •2 •3\n0• 3 0 7 1\n1• 6 2 5 4",
        "0300070106020504",
        "Permutation(0, 3, 1)(2, 7, 4, 6, 5)",
        pandas.DataFrame({"x": range(8), "S": [3, 0, 7, 1, 6, 2, 5, 4]}).to_csv(),
        "3 3\n3 0 7 1 6 2 5 4\n",
        "y2 = x1 + x2 + x0x1 + x0x2 + x1x2 + x0x1x2 + x0x1x2 + x0x1x2 + x0x1x2;\n"
        "y0 = 1 + x0 + x2 + x0x1 + x0x2 + x1x2;\ny1 = 1 + x0 + x0x2 + x1x2",
    ],
)
def test_named_formats_of_an_sbox(text):
    options = {"format": "hex", "n": 3} if text.isdigit() else {}
    assert values(text, **options) == [3, 0, 7, 1, 6, 2, 5, 4]
    assert bits(text, bit=1, **options) == [1, 0, 1, 0, 1, 1, 0, 0]


@pytest.mark.parametrize("kind", ["fd", "esop"])
def test_the_cubes_of_a_pla(kind):
    rng = random.Random(1)
    cubes = [["".join(rng.choices(s, k=k)) for s, k in (("01-", 5), ("01", 3))] for _ in range(7)]
    text = f".i 5\n.o 3\n.type {kind}\n.p 7\n" + "\n".join(map(" ".join, cubes)) + "\n.e"
    table = [0] * 32
    for x in range(32):
        for y in (int(y, 2) for cube, y in cubes if re.match(cube.replace("-", "."), f"{x:05b}")):
            table[x] = table[x] ^ y if kind == "esop" else table[x] | y
    assert values(text) == table
    assert values(".i 2\n.o 2\n.ilb a0 a1\n.ob y0 y1\n10 10\n") == [0, 1, 0, 0]


def test_one_truth_table_a_line():
    text = "\n".join("".join(str(y >> i & 1) for y in PRESENT[::-1]) for i in range(4))
    assert values(text, "present.truth") == values(text, format="outputs") == PRESENT
    assert bits(text, "present.truth", bit=2) == [y >> 2 & 1 for y in PRESENT]
    assert bits("1000", "and.truth") == bits("0x8", "and.truth") == [0, 0, 0, 1]
    for name in ("present.truth", None):
        with pytest.raises(ValueError, match=r"several outputs.*--bit"):
            bits(text, name)


TWO = [[1, 3, 0, 2], [2, 0, 3, 1]]
HEX = "".join(f"{y:x}" for y in PRESENT)


@pytest.mark.parametrize(
    ("read", "text", "advice", "right"),
    [
        (values, "10110001\n00101101", "outputs", [3, 0, 2, 2, 1, 3, 0, 1]),
        (bits, "10110001\n00101101", "list", list(map(int, "1011000100101101"))),
        (values, str(TWO), "row=2", TWO[1]),
        (values, str(TWO), "list", TWO[0] + TWO[1]),
        (values, f"S1,{HEX[::-1]}\nS2,{HEX}", "row=2", PRESENT),
        (values, f"ACE,{HEX}", "column=2", PRESENT),
        (values, f"E2 {HEX}", "column=2", PRESENT),
        (values, "(1,4,2,3)", "cycles", [3, 2, 0, 1]),
        (values, "(1,2)(3,5)", "from-1", [1, 0, 4, 3, 2, 5, 6, 7]),
        (values, "In hex\n10 3 0 12", "hex", [16, 3, 0, 18]),
        (points, ",0\n6,2\n11,7\n17,4", "column=1", (5, [6, 11, 17])),
        (points, "0,500\n1,524", "column=1", (1, [0, 1])),
        (points, "ACE\n4\n10\n13", "skip=1", (4, [4, 10, 13])),
        (points, "0x0 6\n0x1 3\n0x2 9", "column=2", (4, [3, 6, 9])),
        (points, "{0: 500, 1: 300, 2: 100}", "column=1", (2, [0, 1, 2])),
        (points, '{"0": 1, "1": 1}', "column=1", (1, [0, 1])),
        (values, f"ACE\n{HEX}", "skip=1", PRESENT),
        (values, "(0 3 1 2)", "cycles", [3, 2, 0, 1]),
        (bits, "f\nab+c", "skip=1", [0, 0, 0, 1, 1, 1, 1, 0]),
        (points, "@radix 2\n011\n101", "skip=1", (3, [3, 5])),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_value(read, text, advice, right):
    with pytest.raises(ValueError, match=re.sub("=[0-9]", "=[0-9K]", advice)):
        read(text)
    assert read(text, format=advice) == right


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (points, "$EXEC orbitgen\n(1,2,3)\n011", "line 1.*EXEC"),
        (points, "$BASE=2\n012", "line 2.*BASE 2"),
        (points, "a matrix\n\\begin{array}{rr}\n1 & 0\n\\end{array}", "line 2: LaTeX"),
        (points, "3 2\n2 2\n1 1 2\n2 2\n1\n2\n1 2\n1 3\n2 3", "line 1: the alist format"),
        (points, "⎡1 0⎤ ⎡0 1⎤\n⎣0 1⎦ ⎣1 0⎦", "line 1: several matrices"),
        (points, "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 1", "MatrixMarket"),
        (bits, ".i 2\n.o 1\n00 -\n11 1", "don't cares"),
        (bits, ".i 2\n.o 1\n.p 2\n11 1", "promises 2"),
        (bits, ".i 2\n.o 1\n.phase 0\n11 1", "line 3.*phase"),
        (bits, ".i 60\n.o 1", "too many"),
        (bits, "001 1\n010 1\n100 1\n111 1", "do not list every x"),
        (values, "0 x0*x1\n1 x2+x0", "line 1.*label"),
        (values, "7 5 3 1\n0 2 4 6\n\n6 1 0 7\n2 3 5 4", "each block"),
        (bits, "a*b + c1", "line 1.*another kind"),
        (values, "x\n0\n1\n2\n3", "no values"),
        (values, "x,sbox\nn/a,1\n1,3\n2,0\n3,2", "line 2: 'n/a'"),
    ],
)
def test_refusals_name_the_format_and_the_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_first_product_of_letters_is_no_title():
    assert values("ab\nc+a") == values("The map\nab\nc+a") == [0, 2, 0, 3, 2, 0, 2, 1]
