"""Shots as providers save them, and rows of bytes."""

import base64
import io
import json
import zlib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, DataBin, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder

import qpfr
from qpfr._algebra.bits import unpack
from qpfr._files.samples import read_samples
from qpfr._inputs.samples import as_samples

SHOTS = ["00011", "00101", "00011", "01110"]
BRAKET = {"measuredQubits": [0, 1, 2, 3, 4], "taskMetadata": {"shots": 4}}
REST = {"samples": [hex(int(shot, 2)) for shot in SHOTS], "num_bits": 5}


def strings(samples):
    pairs = zip(unpack(samples.rows), samples.counts.tolist(), strict=True)
    return {f"{row:0{samples.n}b}": count for row, count in pairs}


def read(content, notes=None, **options):
    text = content if isinstance(content, str) else json.dumps(content, cls=RuntimeEncoder)
    return strings(read_samples(io.StringIO(text), notes=notes, **options))


def two_registers(flipped=0):
    circuit = QuantumCircuit(
        QuantumRegister(12), ClassicalRegister(9, "low"), ClassicalRegister(3, "high")
    )
    circuit.h([1, 10])
    circuit.x(flipped)
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


@pytest.mark.parametrize(
    "content",
    [
        BRAKET | {"measurements": [list(map(int, shot)) for shot in SHOTS]},
        BRAKET | {"measurementProbabilities": {"00011": 0.5, "00101": 0.25, "01110": 0.25}},
        {"measured_qubits": [0, 1, 2, 3, 4], "measurement_counts": Counter(SHOTS)},
        {"results": [{"data": {"meas": REST}, "metadata": {}}]},
        REST,
        BRAKET | {"measurements": list(map(list, SHOTS))},
        {"points": [list(map(int, shot)) for shot in SHOTS], "num_bits": 5},
        {"shots": [int(shot, 2) for shot in SHOTS], "num_bits": 5},
        {"counts": Counter(REST["samples"]), "num_bits": 5},
        {"qubits": [4, 5, 6, 7, 8], "shots": SHOTS},
        BitArray.from_samples(SHOTS, 5),
    ],
)
def test_a_file_is_known_by_its_structure(content):
    assert read(content) == Counter(SHOTS)
    assert set(qpfr.read_set(io.StringIO(json.dumps(content, cls=RuntimeEncoder)))) == {3, 5, 14}


def test_a_file_that_was_edited_by_hand():
    text = json.dumps({"results": [{"data": {"meas": REST}}]})
    assert read(f"// from the device\n{text[:-1]},}}") == Counter(SHOTS)


def test_a_users_own_records_may_have_a_providers_key():
    lines = (json.dumps({"num_bits": 5, "word": shot}) for shot in SHOTS)
    assert list(qpfr.read_set(io.StringIO("\n".join(lines)))) == [3, 5, 14]


def test_qiskits_own_files_say_what_was_taken():
    result = StatevectorSampler(seed=1).run([two_registers(), two_registers(11)], shots=50).result()
    first, second = (pub.join_data().get_counts() for pub in result)
    assert read(result, notes := []) == read(result[0]) == read(result[0].data) == first
    assert "circuit 1 of 2" in notes[0] and "high low" in notes[1] and "register=" in notes[1]
    assert read(result, format="circuit=2") == second
    assert read(result, format="register=low") == result[0].data.low.get_counts()
    assert read(result, format="register=low+high") == {k[3:] + k[:3]: v for k, v in first.items()}
    older = AerSimulator().run(two_registers(), shots=50).result()
    assert read(json.dumps(older.to_dict(), default=str)) == {
        key.replace(" ", ""): count for key, count in older.get_counts().items()
    }


@pytest.mark.parametrize(("low", "high"), [("b", "a"), ("c2", "c10")])
def test_the_order_of_a_files_keys_means_nothing(low, high):
    registers = [
        (low, {"samples": ["0x1"], "num_bits": 2}),
        (high, {"samples": ["0x2"], "num_bits": 2}),
    ]
    for pairs in (registers, registers[::-1]):
        assert read({"results": [{"data": dict(pairs)}]}) == {"1001": 1}


def test_containers_in_memory():
    a, b = BitArray.from_samples(["10"], 2), BitArray.from_samples(["01"], 2)
    assert (
        strings(as_samples(DataBin(a=a, b=b)))
        == strings(as_samples(DataBin(b=b, a=a)))
        == {"1001": 1}
    )
    assert "need not be the circuit's" in as_samples(DataBin(x=a, y=b)).notes[0]
    assert strings(as_samples([a, b, a])) == {"10": 2, "01": 1}
    for series in (pd.Series(Counter(SHOTS)), pd.Series(SHOTS).value_counts(), pd.Series(SHOTS)):
        assert strings(as_samples(series)) == Counter(SHOTS)
    frame = pd.DataFrame([list(map(int, shot)) for shot in SHOTS])
    for table in (frame, frame.value_counts(), pd.DataFrame({"shot": SHOTS})):
        assert strings(as_samples(table)) == Counter(SHOTS)
    assert list(qpfr.PointSet(frame)) == [3, 5, 14]
    with pytest.raises(ValueError, match="one column, or columns of 0/1"):
        as_samples(pd.DataFrame({"shot": SHOTS, "count": 2}))
    grouped = pd.DataFrame({"x": [0, 1, 1]}).groupby("x").size()
    assert strings(as_samples(grouped)) == {"0": 1, "1": 2}
    assert "If they are counts" in as_samples(pd.Series({0: 240, 1: 9})).notes[0]
    numbers = pd.Series([3, 5, 3, 14])
    assert strings(as_samples(numbers.value_counts(), 5)) == strings(as_samples(numbers, 5))


@pytest.mark.parametrize("column", ["00", "10", "e1"])
@pytest.mark.parametrize("form", ["{}", "0x{}"])
def test_rows_of_bytes(column, form):
    rows = [
        [f"{x:02x}", column, f"{y:02x}"]
        for x, y in np.random.default_rng(1).integers(256, size=(20, 2))
    ]
    text = "\n".join(" ".join(map(form.format, row)) for row in rows)
    right = Counter(f"{int(''.join(row), 16):024b}" for row in rows)
    assert read(text) == read(text, format="hex") == right
    assert len(list(qpfr.read_set(io.StringIO(text), format="hex"))) == len(right)
    with pytest.raises(ValueError, match="--format hex"):
        qpfr.read_set(io.StringIO(text))


def test_counts_with_thousands_and_the_key_n():
    assert read('outcome,count\n011,"1,666"\n101,49') == {"011": 1666, "101": 49}
    for content in (
        {"n": 2, "shots": ["0011"]},
        {"n": 4, "shots": ["0011"]},
        {"n": 2, "shots": ["0x3"]},
    ):
        assert read(content, copies=2) == {"0011": 1}


@pytest.mark.parametrize("format", ["dets", "hits"])
def test_stims_sparse_formats_are_named(format, tmp_path):
    sampler = stim.Circuit("H 0 1 2 3\nM 0 1 2 3").compile_sampler(seed=1)
    sampler.sample_write(50, filepath=str(tmp_path / "shots"), format=format)
    with pytest.raises(ValueError, match=f"stim's {format} format.* 01"):
        read_samples(tmp_path / "shots")


def encoded(array):
    np.save(file := io.BytesIO(), array, allow_pickle=True)
    text = base64.b64encode(zlib.compress(file.getvalue())).decode()
    return {
        "__type__": "BitArray",
        "__value__": {"array": {"__type__": "ndarray", "__value__": text}, "num_bits": 4},
    }


@pytest.mark.parametrize(
    ("content", "format", "message"),
    [
        (encoded(np.array([{}])), None, "pickled"),
        (encoded(np.zeros((5, 2), np.uint8)), None, "shots of 4 bits"),
        (encoded(np.zeros((3, 5, 1), np.uint8)), None, "3 settings"),
        ({"__type__": "QuantumCircuit", "__value__": ""}, None, "never decoded"),
        ({"__type__": "PrimitiveResult"}, None, "damaged"),
        (BRAKET, None, "no measurements"),
        (BRAKET | {"measurementProbabilities": {"00011": 0.4, "00101": 0.6}}, None, "no counts"),
        (REST | {"num_bits": 3}, None, "'0xe' is not a shot of 3 bits"),
        ({"results": [{"data": {"meas": REST}}]}, "register=c", "only meas"),
        ({"results": [{"data": {"meas": REST}}]}, "circuit=2", "past the last"),
        (SHOTS, "register=c", "sampler's saved result"),
        ({"probs": {"01": 0.5, "10": 0.5}, "targets": [0, 1, 2]}, None, "'probs' may hold"),
        ({"qubits": [0, 1, 2]}, None, "must hold one list"),
    ],
)
def test_refusals(content, format, message):
    with pytest.raises(ValueError, match=message):
        read(content, format=format)
