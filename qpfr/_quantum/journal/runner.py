"""A description of what runs the shots, which differs whenever their distribution may."""

import dataclasses
import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any

import numpy as np
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qpfr._quantum.hardware.devices import Device
from qpfr._quantum.journal.files import Json
from qpfr._run.spelling import ranges

# Options that change no distribution, and those that must not be written down.
_LEFT_OUT = re.compile(
    r"seed|(^|_)shots$|job_tags|log_level|max_execution_time|max_parallel|max_memory|private"
    r"|token|secret|password|api_?key",
    re.IGNORECASE,
)
_DEEPEST = 8  # levels of options within options


def describe_runner(device: Device | None) -> Json:
    """The sampler's class, and each option that it or its simulator has other than by default."""
    if device is None:
        return {"sampler": "qpfr's simulation"}
    facts = {"physical_qubits": ranges(device.physical_qubits)} if device.physical_qubits else {}
    if device.sampler is not None:
        return facts | _of_sampler(device.sampler)
    facts |= {"sampler": "IBM's service" if device.real else "the backend's own"}
    return facts | _changed("options", device.options) | _of_simulator(device.backend)


def _of_sampler(sampler: Any, depth: int = 0) -> dict[str, str]:
    facts = {"sampler": _name(sampler)} | _changed("options", getattr(sampler, "options", None))
    if (backend := _backend_of(sampler)) is not None:
        facts |= {"backend": str(getattr(backend, "name", ""))} | _of_simulator(backend)
    for name, part in getattr(sampler, "__dict__", {}).items():  # one that wraps another
        if part is not backend and callable(getattr(part, "run", None)) and depth < _DEEPEST:
            inner = _of_sampler(part, depth + 1) | _of_simulator(part)
            facts |= {f"{name}.{key}": value for key, value in inner.items()}
    return facts


def _of_simulator(backend: Any) -> dict[str, str]:
    if not isinstance(backend, AerSimulator):
        return {}
    return _changed("simulator", backend.options, AerSimulator().options)


def _name(value: Any) -> str:
    return f"{type(value).__module__.partition('.')[0]}.{type(value).__name__}"


def _backend_of(sampler: Any) -> Any:
    """Aer's sampler keeps its simulator, and so its noise, in a private attribute."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    try:
        return backend() if callable(backend) else backend
    except TypeError:  # in a caller's own class, it may be any method
        return None


def _changed(name: str, options: Any, defaults: Any = None) -> dict[str, str]:
    """Defaults are left out, so that a library may add options without disowning a journal."""
    if defaults is None and not isinstance(options, Mapping):
        try:
            defaults = type(options)()
        except Exception:  # any class may turn up, and it need not have defaults
            defaults = None
    return dict(set(_flat(name, options)) - set(_flat(name, defaults)))


def _flat(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, str]]:
    if isinstance(value, NoiseModel):
        if not value.is_ideal():
            errors = [json.dumps(e | {"id": ""}, default=_plain) for e in value.to_dict()["errors"]]
            yield name, hashlib.sha256("".join(sorted(errors)).encode()).hexdigest()[:16]
    elif (parts := _parts(value)) is not None and depth < _DEEPEST:
        for key, part in parts.items():
            if not _LEFT_OUT.search(str(key)) and not str(key).startswith("_"):
                yield from _flat(f"{name}.{key}", part, depth + 1)
    elif value is not None:
        yield name, json.dumps(value, default=_plain)


def _parts(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, Mapping):
        return value
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return None if isinstance(value, Enum) else getattr(value, "__dict__", None)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, complex):
        return [round(value.real, 12) + 0.0, round(value.imag, 12) + 0.0]
    return re.sub(r" at 0x\w+", "", repr(value))
