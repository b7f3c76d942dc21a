import contextlib
import io
import json
import random
import subprocess
import sys

import numpy as np
import pytest

from qpfr import PointSet
from qpfr._files import limits, source
from qpfr._files.sets import read_set


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return read_set(file, **options)


def npy(array):
    file = io.BytesIO()
    np.save(file, array, allow_pickle=True)
    return file.getvalue()


def matrix(words):
    return np.array([list(map(int, word)) for word in words])


def printed(show, words):
    with np.printoptions(threshold=sys.maxsize, linewidth=40):
        return show(matrix(words))


def lines(words, separator=""):
    return "\n".join(separator.join(word) for word in words)


def table(words, names):
    return ",".join(names) + "\n" + lines(words, ",")


BIT_WRITERS = {
    "strings": lines,
    "spaced": lambda words: lines(words, " "),
    "csv": lambda words: lines(words, ","),
    "tsv": lambda words: lines(words, "\t"),
    "semicolons": lambda words: lines(words, ";"),
    "0b": lambda words: "\n".join("0b" + word for word in words),
    "indexed": lambda words: "\n".join(f"{i},{word}" for i, word in enumerate(words)),
    "indexed rows": lambda words: "\n".join(f"{i} {' '.join(w)}" for i, w in enumerate(words, 1)),
    "named bits": lambda words: table(
        [word[::-1] for word in words], [f"x{i}" for i in range(len(words[0]))]
    ),
    "other header": lambda words: table(words, [f"c{i + 1}" for i in range(len(words[0]))]),
    "json strings": json.dumps,
    "json rows": lambda words: json.dumps(matrix(words).tolist(), indent=1),
    "json object": lambda words: json.dumps({"name": "A # 1", "points": words}),
    "json records": lambda words: json.dumps([{"word": word} for word in words]),
    "numpy str": lambda words: printed(str, words),
    "numpy repr": lambda words: printed(repr, words),
    "npy": lambda words: npy(matrix(words)),
    "npy in Fortran order": lambda words: npy(np.asfortranarray(matrix(words) == 1)),
    "npy strings": lambda words: npy(np.array(words)),
}
NUMBER_WRITERS = {
    "0x": (lambda points: "\n".join(map(hex, points)), None),
    "hex": (lambda points: "\n".join(f"{x:X}" for x in points), "hex"),
    "decimal": (lambda points: "\n".join(map(str, points)), "decimal"),
    "list": (str, "decimal"),
    "stripped bits": (lambda points: "\n".join(f"{x:b}" for x in points), "bits"),
}


def random_sets(count=25):
    rng = random.Random(5)
    for _ in range(count):
        n = rng.choice([2, 3, 4, 7, 16, 63, 64, 65, 200])
        yield n, [rng.getrandbits(n) for _ in range(rng.randint(3, 20))]


@pytest.mark.parametrize("name", BIT_WRITERS)
def test_bits_round_trip(name):
    for n, points in random_sets():
        assert read(BIT_WRITERS[name]([f"{x:0{n}b}" for x in points])) == PointSet(points, n)


@pytest.mark.parametrize("name", NUMBER_WRITERS)
def test_numbers_round_trip(name):
    write, format = NUMBER_WRITERS[name]
    for n, points in random_sets():
        assert read(write(points), format=format, n=n) == PointSet(points, n)


def test_decimal_lists_are_read_right_or_refused():
    rng, read_count = random.Random(1), 0
    for _ in range(300):
        points = rng.sample(range(1 << rng.choice([3, 4, 7])), rng.randint(2, 6))
        try:
            assert list(read(str(points))) == sorted(points)
            read_count += 1
        except ValueError as error:
            assert "--format" in str(error)
    assert read_count > 290


def test_ten_thousand_bits_in_every_base():
    points = [3**6000, 5**4000]
    for write in (str, hex, bin, "{:010000b}".format):
        assert read("\n".join(map(write, points)), n=10_000) == PointSet(points, 10_000)


PRINTED = {
    "Sage matrix": "[0 1 1 0]\n[1 0 1 1]\n[1 1 0 0]",
    "Sage blocks": "[0 1|1 0]\n[---+---]\n[1 0|1 1]\n[1 1|0 0]",
    "Sage list": "sage: C.list()\n[(0, 1, 1, 0),\n (1, 0, 1, 1),\n (1, 1, 0, 0)]",
    "Sage source": "M = matrix(GF(2), [[0,1,1,0],[1,0,1,1],[1,1,0,0]])",
    "Magma": "{@\n    (0 1 1 0),\n    (1 0 1 1),\n    (1 1\n    0 0)\n@}",
    "GAP": "[ [ 0*Z(2), Z(2)^0, Z(2)^0, 0*Z(2) ], [ Z(2)^0, 0*Z(2), Z(2)^0, Z\\\n(2)^0 ],\n"
    "  [ Z(2)^0, Z(2)^0, 0*Z(2), 0*Z(2) ] ]",
    "GAP display": " . 1 1 .\n 1 . 1 1\n 1 1 . .",
    "GUAVA": "[ [ 0 1 1 0 ], [ 1 0 1 1 ], \n  [ 1 1 0 0 ] ]",
    "Mathematica": "Out[3]= {{0, 1, 1, 0}, (* second *) {1, 0, 1, 1},\n {1, 1, 0, 0}}",
    "MATLAB source": "A = [0 1 ...\n 1 0; 1 0 1 1 % second\n 1 1 0 0];",
    "MATLAB display": "A =\n\n  3×4 logical array\n\n  0  1  1  0\n  1  0  1  1\n  1  1  0  0",
    "MATLAB blocks": "Columns 1 through 3\n\n0 1 1\n1 0 1\n1 1 0\n\nColumn 4\n\n0\n1\n0",
    "C": "#include <a.h>\nconst int A[3][4] = {\n{0,1,1,0}, /* a */\n{1,0,1,1}, // b\n{1,1,0,0},};",
    "Python set": "frozenset({np.int64(6), np.int64(11), np.int64(12)})",
    "Python dict": "{'n': 4, 'points': [6, 11, 12]}",
    "floats": "0.0e+00 1.0e+00 1.0e+00 0.0e+00\n1. 0. 1. 1.\nTRUE true False 0",
    "pandas csv": ",0,1,2,3\n0,0,1,1,0\n1,1,0,1,1\n2,1,1,0,0",
    "pandas series": ",0\n0,6\n1,11\n2,12",
    "pandas print": "   0  1  2  3\n0  0  1  1  0\n1  1  0  1  1\n2  1  1  0  0",
    "lists in cells": 'i,v\n0,"[0, 1, 1, 0]"\n1,"[1, 0, 1, 1]"\n2,"[1, 1, 0, 0]"',
    "decimal commas": "sep=;\na;b;c;d\n0,0;1,0;1,0;0,0;\n1,0;0,0;1,0;1,0;\n1,0;1,0;0,0;0,0;\n;;;;",
    "text cells": '="0110"\n\'1011\n"1100"',
    "labels": 'name,word,weight\n"a, b",0110,2\nc\td,1011,3\n"e\nf",1100,2',
    "remarks with gaps": "word,note\n0110,first\n1011,\n1100,x",
    "Markdown": "```\n| i | word |\n|---|---|\n| 1 | 0110 |\n| 2 | 1011 |\n| 3 | １100 |\n```",
    "title": "Nordstrom-Robinson (16, 256, 6) code\n====\n\n0110\n1011\n1100",
    "parameters": "Parameters: (16, 256, 6)\n0110\n1011\n1100",
    "named vectors": "u = (0, 1, 1, 0)\nv = (1, 0, 1, 1)\nw = (1, 1, 0, 0)",
    "stated n": "n = 4\n6\nB\nc",
}


@pytest.mark.parametrize("name", PRINTED)
def test_printed_forms(name):
    assert read(PRINTED[name]) == PointSet([6, 11, 12], 4)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding, end):
    text = end.join(["Wörter", "# données", "011", "", "101 ", ""])
    assert read(text.encode(encoding)) == PointSet([3, 5], 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("a,b,c,d", "empty"),
        ("11\n101\n1", "line 2.*--format decimal"),
        ("[101, 110]", "--format decimal"),
        ("03\n12\n07", "line 1.*--format decimal or --format hex"),
        ("101\n1.01E+15", "line 2.*bits are gone"),
        ("1,01E+15\n101", "line 1.*bits are gone"),
        ("#N/A\n0110", "line 1.*spreadsheet"),
        ("# c\n0110\n\n101\n1100", "line 4.*ragged"),
        ("/* a\nb */ 0 1\n1 0 1\n1 1 0", "line 2.*ragged"),
        ("[[0, 1, 1],\n [1, 0],\n [1, 1, 0]]", "line 2.*ragged"),
        ("0110\n1021\n1100", "line 2.*not a bit string"),
        ("size = 100\n011\n101", "line 1"),
        ("0b011\n5", "prefix"),
        ("0 1 2 3\n1 2 3 0\n3 3 0 1", "--format list"),
        ("0,1,1\n1,,0", "line 2.*missing"),
        ("3\n-1", "line 2.*negative"),
        ("index,point\n0,5\n1,9\nTotal,14", "line 4.*summary"),
        ("x2,x1,x0\n0,1,\n1,1,", "names 3 columns"),
        ("[0, 1]", "one point.*or two"),
        (repr(np.arange(2000)), "dots"),
        (str(np.ones((2, 2, 2), int)), "several matrices"),
        ("[[0, 1],\n [1, 0]", "line 1.*never closed"),
        ("[0 1; 1 1]'", "one list"),
        ("span([[0, 1], [1, 1]])", "line 1"),
        ("011\n/* a\n101", "line 2.*never closed"),
        ('{"a": [1], "b": [2]}', "one list"),
        ('{"points": [1], "points": [2]}', "twice"),
        ('{"n": 2, "points": [9]}', "needs 4 bits"),
        ("[" * 100_000, "nesting"),
        ('{"a":' * 100_000, "nesting"),
        ("1" * (limits.MAX_BITS + 1), "too many bits"),
        (b"PK\x03\x04", "xlsx"),
        (npy(np.array([3, None])), "pickled"),
        (npy(np.arange(9))[:-1], "promises"),
        (npy(np.array([2.0**60])), "rounded"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("name", ["strings", "spaced", "csv", "indexed", "json rows", "numpy str"])
def test_a_damaged_row_is_never_skipped_as_a_title(name):
    text = BIT_WRITERS[name](["0110", "1011", "1100"])
    for place in (i for i, character in enumerate(text) if character in "01"):
        with contextlib.suppress(ValueError):  # a damaged index does no harm
            assert read(text[:place] + "z" + text[place + 1 :]) == PointSet([6, 11, 12])


@pytest.mark.parametrize(
    ("text", "format", "points"),
    [
        ("11\n101\n1", "bits", [1, 3, 5]),
        ("11\n101\n1", "decimal", [1, 11, 101]),
        ("11\n101\n1", "hex", [1, 17, 257]),
        ("3 5\n6 9", "list", [3, 5, 6, 9]),
        ("3 5\n6 9", "column=2", [5, 9]),
        ("7 a\n4 10", "hex,indexed", [10, 16]),
        ("01 11\n10 00", "bits", [7, 8]),
    ],
)
def test_format_settles_ambiguities(text, format, points):
    assert list(read(text, format=format)) == points


def test_bad_options():
    with pytest.raises(ValueError, match="choose from"):
        read("01", format="signs")
    with pytest.raises(ValueError, match="both"):
        read("01", format="hex,bits")
    with pytest.raises(ValueError, match="2 bits, but n is 3"):
        read("01", n=3)


def test_notes_say_what_was_done():
    notes = []
    read("i,word\n1,011\n2,101\n3,011", notes=notes)
    for fact in ("header", "as an index", "most significant bit first", "duplicates once: 1"):
        assert fact in " ".join(notes)


def test_paths_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "set.txt"
    with pytest.raises(OSError):
        read_set(path)
    path.write_text("011\n1x1")
    with pytest.raises(ValueError, match=r"set\.txt: line 2"):
        read_set(str(path))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("011".encode("utf-16"))))
    assert list(read_set("-")) == [3]
    monkeypatch.setattr(source, "MAX_BYTES", 5)
    for large in (path, io.StringIO("011\n101")):
        with pytest.raises(ValueError, match="too many bytes"):
            read_set(large)


def test_the_classical_readers_do_not_import_qiskit():
    code = "import sys, qpfr._files.sets, qpfr._files.tables; sys.exit('qiskit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_letter_l_among_bits_is_a_slip_and_not_a_suffix():
    with pytest.raises(ValueError, match=r"line 3.*01l"):
        read_set(io.StringIO("101\n011\n01l\n110\n"))
    assert list(read_set(io.StringIO("[10UL, 12L]"))) == [10, 12]
