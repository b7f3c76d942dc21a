"""Samples keep their repeats and counts, from a file or from Python."""

import json
from collections import Counter
from io import BytesIO, StringIO

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, StatevectorSampler

import qpfr
from qpfr._algebra.bits import unpack
from qpfr._files.samples import read_samples
from qpfr._inputs.samples import as_samples

COUNTS = {0b0011: 3, 0b0101: 1, 0b1110: 2}
SHOTS = ["1110", "0011", "0101", "0011", "1110", "0011"]


def counted(samples):
    return dict(zip(unpack(samples.rows), samples.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "format", "notation"),
    [
        ("\n".join(SHOTS), None, "bits"),
        (json.dumps(SHOTS), None, "bits"),
        ("\n".join(map(",".join, SHOTS)), None, "bits"),
        ("\n".join(f"{i} {shot}" for i, shot in enumerate(SHOTS)), None, "bits"),
        (json.dumps(dict(enumerate(SHOTS))), "column=2", "bits"),
        ("\n".join(f"{shot[:2]} {shot[2:]}" for shot in SHOTS), "bits", "bits"),
        ("0xe\n0x3\n0x5\n0x3\n0xe\n0x3", None, "hex"),
        ('{"00 11": 3, "01 01": 1, "11 10": 2, "11 11": 0}', None, "bits"),
        ('{"counts": {"0x3": 3, "0x5": 1, "0xe": 2}}', None, "hex"),
        ('{"3": 3, "5": 1, "14": 2}', None, "decimal"),
        ("Counter({'0011': 3, '1110': 2, '0101': 1})", None, "bits"),
        ("0011 3\n0101 1\n1110 2", None, "bits"),
        ("   3 0011\n   1 0101\n   2 1110", None, "bits"),
        (",0\n0011,3\n0101,1\n1110,2", None, "bits"),
        ("count;outcome\n2;3\n1;5\n2;14\n1;3", None, "decimal"),
        (",bits,probability,shots\n0,0011,0.5,3\n1,0101,0.17,1\n2,1110,0.33,2", None, "bits"),
        ("x0,x1,x2,x3,count\n1,1,0,0,3\n1,0,1,0,1\n0,1,1,1,2", None, "bits"),
        ("3 3\n5 1\n14 2", "column=1", "decimal"),
    ],
)
def test_files_keep_their_counts(text, format, notation):
    samples = read_samples(StringIO(text), format=format)
    assert (counted(samples), samples.n, samples.notation) == (COUNTS, 4, notation)


def test_a_column_with_another_name_is_no_count():
    samples = read_samples(StringIO("word,weight\n0011,2\n0111,3\n0011,2"))
    assert counted(samples) == {3: 2, 7: 1}


def test_an_array_keeps_its_repeats():
    file = BytesIO()
    np.save(file, np.array([list(map(int, shot)) for shot in SHOTS]))
    assert counted(read_samples(BytesIO(file.getvalue()))) == COUNTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0011\n0101\n011\n1110", "line 3: the row is ragged"),
        ("0011\n0101\n01x1\n1110", "line 3: '01x1' is not"),
        ("0011,3\n0101\n1110,2", "line 2: the row is ragged"),
        ("0011,3\n0101,-1\n1110,2", "line 2: '-1' is not a count"),
        ("0011,3\n0101,1\n1110," + "9" * 400, "line 3: the count is too large"),
        ('{"0011": 0.5, "0101": 0.5}', "entry 1: .* Probabilities"),
        ("bits,probability\n0011,0.5\n0101,0.5", "line 2: .* Probabilities"),
        ("bits,count,shots\n0011,2,5\n0101,3,5", "may each hold the counts"),
        ('{"0011": 0, "0101": 0}', "no samples"),
    ],
)
def test_damage_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        read_samples(StringIO(text))


@pytest.mark.parametrize(
    ("given", "notation"),
    [
        (SHOTS, "bits"),
        ([int(shot, 2) for shot in SHOTS], "decimal"),
        (np.array([list(map(int, shot)) for shot in SHOTS]), "bits"),
        ({"00 11": 3, "01 01": np.int64(1), "11 10": 2.0}, "bits"),
        ({"0x3": 3, "0x5": 1, "0xe": 2, "0x1": 0}, "hex"),
        (BitArray.from_samples(SHOTS, 4), "bits"),
    ],
)
def test_objects_keep_their_counts(given, notation):
    samples = as_samples(given)
    assert (counted(samples), samples.n, samples.notation) == (COUNTS, 4, notation)


def test_a_set_gives_each_point_once():
    assert counted(as_samples(qpfr.PointSet(SHOTS))) == dict.fromkeys(COUNTS, 1)


def test_registers_are_joined_as_qiskit_joins_them():
    circuit = QuantumCircuit(QuantumRegister(12), ClassicalRegister(9), ClassicalRegister(3))
    circuit.h([0, 3, 10])
    circuit.x([8, 9])
    circuit.measure(range(12), range(12))
    result = StatevectorSampler(seed=1).run([circuit], shots=50).result()
    expected = Counter(int(shot, 2) for shot in result[0].join_data().get_bitstrings())
    assert counted(as_samples(result)) == counted(as_samples(result[0])) == expected


@pytest.mark.parametrize(
    ("given", "n", "message"),
    [
        (["011", "01"], None, "sample 1 has 2 bits"),
        ({"011": 0.5}, None, "Probabilities"),
        ([], None, "no samples"),
        (BitArray.from_samples(SHOTS, 4), 5, "4 bits, but n is 5"),
        (BitArray(np.zeros((2, 3, 1), np.uint8), 4), None, "2 settings"),
    ],
)
def test_bad_objects_are_named(given, n, message):
    with pytest.raises(ValueError, match=message):
        as_samples(given, n)
