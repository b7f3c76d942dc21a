"""The results that Braket, Qiskit and IBM's service save as JSON, each known by its structure.

They are read as plain data. No provider's decoder runs, since those can build any object.
"""

import base64
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import pack, pack_matrix, unpack_matrix
from qpfr._files.layouts.comments import without_comments
from qpfr._files.layouts.objects import SHOT_KEYS, parse_json, without_last_commas
from qpfr._files.limits import MAX_BYTES, check_size, within
from qpfr._files.named.arrays import packed_rows, read_array
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import Format
from qpfr._files.source import shown
from qpfr._inputs.registers import register_order, unpacked

_MARK = re.compile(
    r'"(?:__type__|num_bits|memory_slots|measured_?[qQ]ubits|braketSchemaHeader|cirq_type)"\s*:'
)
_START = re.compile(r"\s*+[\[{]")
_OF_BRAKET = {"measuredQubits", "measured_qubits", "braketSchemaHeader"}
_WRAPPERS = ("PrimitiveResult", "SamplerPubResult", "PubResult", "DataBin", "BitArray")
_ROUNDING = 0.05  # of a shot, in a probability times the shots


def read_provider(text: str, format: Format, notes: list[str]) -> Vectors | None:
    """The shots of one circuit, or None for other text."""
    found, remarks = None, list[str]()
    if _MARK.search(text) and (data := _parsed(text)) is not None:
        try:
            found = _shots(data, format, remarks)
        except (AttributeError, LookupError, TypeError, OverflowError, zlib.error) as error:
            raise ValueError(f"the result is damaged ({type(error).__name__}: {error})") from None
    if found is None and (format.register or format.circuit):
        raise ValueError("--format register= and circuit= are for a sampler's saved result")
    notes += remarks * (found is not None)
    return found


def _parsed(text: str) -> Any:
    """None if it is no JSON, whose faults the reader of other objects then reports."""
    with suppress(ValueError):
        return parse_json(
            without_last_commas(text if _START.match(text) else without_comments(text))
        )
    return None


def _shots(data: Any, format: Format, notes: list[str]) -> Vectors | None:
    if isinstance(data := _plain(data), list):
        if not data or not isinstance(data[0], dict):
            return None
        data = {"results": data}
    if "cirq_type" in data:
        raise ValueError("Cirq's JSON is not read: save result.measurements[key] with numpy.save")
    circuits = data.get("pub_results") or data.get("results")
    circuits = [data] if _OF_BRAKET & data.keys() or not circuits else circuits
    if (k := format.circuit or 1) > len(circuits):
        raise ValueError(f"--format circuit={k} is past the last, {len(circuits)}")
    if len(circuits) > 1:
        notes.append(f"Read circuit {k} of {len(circuits)}; --format circuit=K takes another.")
    circuit = _plain(circuits[k - 1])
    inner = _plain(circuit.get("data", circuit))
    if (whole := _braket(circuit, notes) or _counted(circuit, inner)) and format.register:
        raise ValueError("this result does not keep its registers apart: leave out register=")
    return whole or _joined(inner, format, notes)


def _plain(data: Any) -> Any:
    """Without the wrapping that ``RuntimeEncoder`` gives an object."""
    if not (isinstance(data, dict) and "__type__" in data):
        return data
    if data["__type__"] not in _WRAPPERS:
        raise ValueError(f"an object of the type {shown(data['__type__'])} is never decoded")
    return data["__value__"]


def _braket(data: Mapping[str, Any], notes: list[str]) -> Vectors | None:
    if not _OF_BRAKET & data.keys():
        return None
    data = {key.replace("_", "").lower(): value for key, value in data.items()}
    notes.append("Read Braket's result, whose first measured qubit is the bit on the left.")
    if shots := data.get("measurements"):
        matrix = np.array(shots).astype(str) if len(set(map(len, shots))) == 1 else np.array([])
        if matrix.ndim != 2 or not np.isin(matrix, ("0", "1")).all():  # some are saved as strings
            raise ValueError("Braket's measurements must be rows of 0/1, all of one length")
        return Vectors(*packed_rows(matrix == "1", None), "Braket's measurements", False)
    if not (counts := data.get("measurementcounts")):
        total = (data.get("taskmetadata") or {}).get("shots")
        if not (total and (shares := data.get("measurementprobabilities"))):
            raise ValueError("Braket's result has no measurements, nor probabilities and shots")
        counts = {key: round(share * total) for key, share in shares.items()}
        misfit = max(abs(counts[key] - share * total) for key, share in shares.items())
        if misfit > _ROUNDING or sum(counts.values()) != total:
            raise ValueError(
                f"Braket's probabilities are no counts of {total:,} shots. They may be rounded or "
                "mitigated, and then do not say which samples were taken"
            )
    if len(widths := set(map(len, counts))) > 1:
        raise ValueError("Braket's outcomes differ in length")
    return _tally(counts, widths.pop(), "Braket's counts")


def _counted(circuit: Mapping[str, Any], data: Any) -> Vectors | None:
    """One experiment of Qiskit's ``Result.to_dict()``, or counts beside their ``num_bits``."""
    n = (circuit.get("header") or {}).get("memory_slots") or circuit.get("num_bits")
    counts = data.get("counts") if isinstance(data, dict) else None
    return _tally(counts, n, "counts") if n and isinstance(counts, dict) else None


def _tally(counts: Mapping[str, Any], n: int, form: str) -> Vectors:
    for key, count in counts.items():
        if type(count) is not int or count < 0:
            raise ValueError(f"the count of {shown(key)} is not a whole number of samples")
    rows = pack_matrix(_bits(list(counts), n))
    return Vectors(rows, n, form, False, counts=list(counts.values()))


def _joined(data: Any, format: Format, notes: list[str]) -> Vectors | None:
    if not isinstance(data, dict):
        return None
    if "num_bits" in data and "array" not in data and (format.form or not _numbers(data)):
        return None  # a user's own object, whose rows or bit strings show their width
    fields = {"": data} if "num_bits" in data else data.get("fields", data)
    fields = {name: _plain(value) for name, value in fields.items()}
    # The order of a JSON object's keys means nothing, so without a list it is that of the names.
    names = data.get("field_names") or sorted(fields, key=partial(re.sub, r"\d+", _padded))
    if not (names := [n for n in names if isinstance(fields[n], dict) and "num_bits" in fields[n]]):
        return None
    if format.register:
        names, known = format.register.split("+")[::-1], names
        for name in set(names).difference(known):
            raise ValueError(f"there is no register {shown(name)}, only {', '.join(known)}")
    else:
        names = register_order(names, "pass --format register=LEFT+RIGHT", notes)
    parts = [_register(fields[name]) for name in names]
    if len(set(map(len, parts))) > 1:
        raise ValueError("the registers have different numbers of shots")
    matrix = np.hstack(parts)
    return Vectors(pack_matrix(matrix), matrix.shape[1], "a sampler's shots", False)


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(9)


def _numbers(data: Mapping[str, Any]) -> list[Any]:
    """The samples beside a ``num_bits``, if they are hex strings or ints."""
    shots: list[Any] = next(
        (data[key] for key in (*SHOT_KEYS, "points") if isinstance(data.get(key), list)), []
    )
    return shots if all(type(shot) is int or str(shot)[:2] == "0x" for shot in shots) else []


def _register(data: Mapping[str, Any]) -> NDArray[np.uint8]:
    n = data["num_bits"]
    if "array" not in data:
        return _bits(_numbers(data) or data["samples"], n)
    if data["array"]["__type__"] != "ndarray":
        raise ValueError(
            f"an object of the type {shown(data['array']['__type__'])} is never decoded"
        )
    file = zlib.decompressobj().decompress(
        base64.b64decode(data["array"]["__value__"]), MAX_BYTES + 1
    )
    within(len(file), MAX_BYTES, "bytes")
    octets = read_array(file)
    if octets.dtype != np.uint8 or octets.ndim < 2 or not 0 <= 8 * octets.shape[-1] - n < 8:
        raise ValueError(f"the array does not hold shots of {n} bits")
    check_size(octets.shape[-2], n)
    return unpacked(octets, n)


def _bits(shots: list[Any], n: Any) -> NDArray[np.uint8]:
    """From hex numbers, bit strings or ints."""
    if type(n) is not int or n < 1:
        raise ValueError(f"the number of bits must be a positive whole number, not {n!r:.20}")
    check_size(len(shots), n)
    values = []
    for shot in shots:
        text = hex(shot) if type(shot) is int else str(shot).replace(" ", "")
        known = re.fullmatch("0x[0-9a-fA-F]+", text) or (len(text) == n and not text.strip("01"))
        if not known or (value := int(text, 16 if "x" in text else 2)) >> n:
            raise ValueError(f"{shown(str(shot))} is not a shot of {n} bits")
        values.append(value)
    return unpack_matrix(pack(values, n), n)
