"""One call of a quantum function, from its options to the journal that it belongs to."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qpfr._algebra.bits import random_rows
from qpfr._inputs.limits import require_qubits
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.calls.options import Options, check_options
from qpfr._quantum.copies.preparation import Preparation, prepare_state
from qpfr._quantum.hardware.devices import Device, confined, find_device
from qpfr._quantum.hardware.policy import DEVICE_SHOTS
from qpfr._quantum.journal.default_folder import (
    JOURNALS,
    began_in_format_1,
    default_folder,
    new_folder,
)
from qpfr._quantum.journal.identity import fingerprint
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.journal.records import Header
from qpfr._quantum.journal.runner import describe_runner
from qpfr._run.arguments import PRECISION, checked_precision, whole_number
from qpfr._run.meter import Meter
from qpfr._run.progress import Progress, showing
from qpfr._run.run import Run, Status
from qpfr._run.streams import Seed, Streams, whole_seed
from qpfr._states.given import as_state
from qpfr._states.state import State

_PROBES = 64


@dataclass(frozen=True)
class Call:
    """Read the input against ``meter``, and then get an :meth:`engine` for it.

    The run begins only then, because without a given seed it takes that of the input's journal.
    """

    seed: int
    seeded: bool
    device: Device | None
    max_shots: int | None
    options: Options
    meter: Meter
    status: Status
    progress: Progress
    exits: ExitStack

    @property
    def precision(self) -> float:
        return checked_precision(self.options.get("precision", PRECISION))

    def admit(self, qubits: int, what: str) -> None:
        """Refuse, before any work, a state of this many qubits, which may need a flag too."""
        if self.device:
            self.device.require_pair(qubits, what)
        require_qubits(qubits + 1, f"one copy of {what}")

    def prepare(self, value: Any, qubits: Any = None) -> Preparation:
        """A caller's state. An oracle is tried first, so that no shot is paid for on a bad one."""
        state = value if isinstance(value, State) else as_state(value, self.meter, qubits)
        self.status.notes += state.notes
        if state.oracle and state.queries:
            state.oracle(random_rows(Streams(self.seed).model, _PROBES, state.n))
        elif state.oracle:
            self.admit(state.n, f"a function of {state.n} variables")
        return prepare_state(state, unitary=bool(self.device and not self.device.runs_noise))

    def may_resume_format_1(self) -> bool:
        """Whether the journal, wherever that turns out to be, may have begun in format 1."""
        if (folder := self.options.get("journal")) is not None:
            return began_in_format_1(Path(folder))
        real = self.device is not None and self.device.real
        return real and any(map(began_in_format_1, JOURNALS.glob("*")))

    def engine(self, task: str, inputs: Sequence[Any], **settings: float) -> Engine:
        """The engine for ``task`` on these ``inputs``. The ``settings`` steer its search."""
        device, folder = self.device, self.options.get("journal")
        budget = {"max_shots": self.max_shots, "restarts": self.options.get("restarts")}
        unasked = bool(device and device.noisy and self.max_shots is None)
        if unasked:
            budget["max_shots"] = DEVICE_SHOTS
        settings |= {name: int(value) for name, value in budget.items() if value is not None}
        if self.precision != PRECISION:
            settings["precision"] = self.precision
        header = Header(task, "", self.seed, device.name if device else "aer", None)
        single_use = bool(folder is None and device and device.unknown)
        if folder is not None or (device and device.paid):
            header = replace(header, input=fingerprint(inputs), runner=describe_runner(device))
            if single_use:  # the note leaves out its name, so that a seed still gives one result
                folder = new_folder(header.backend)
                self.status.notes.append(f"the journal is in a new folder under {folder.parent}")
            elif folder is None:
                folder = default_folder(header, self.seeded, settings)
                self.status.notes.append(f"the journal is in {folder}")
        journal = Journal(None if folder is None else Path(folder), single_use)
        self.exits.callback(journal.close)
        if journal.header and not self.seeded:
            header = replace(header, seed=journal.header.seed)
        # An older journal names a wrapper around IBM's sampler, and not the device behind it.
        if device and journal.header and journal.header.backend == type(device.sampler).__name__:
            header = replace(header, backend=journal.header.backend)
        # Under noise, the deeper circuit of an amplification would lose more than the flag does.
        amplified = journal.header.amplified if journal.header else not (device and device.noisy)
        journal.check(header := replace(header, amplified=amplified))
        run = Run(Streams(header.seed), self.meter, self.status, self.progress)
        return Engine(run, device, self.options, settings, journal, header, unasked)


@contextmanager
def quantum_call(
    seed: Seed, backend: Any, sampler: Any, max_shots: int | None, options: Options
) -> Iterator[Call]:
    check_options(options)
    max_shots = None if max_shots is None else whole_number(max_shots, "max_shots")
    device = confined(find_device(backend, sampler), options.get("physical_qubits"))
    if device and options.get("simulation", "auto") not in ("auto", "circuits"):
        raise ValueError("a backend or sampler runs whole circuits: leave out simulation")
    meter, status, seeded = Meter(), Status(), seed is not None
    if device and device.sampler is not None and device.backend is not None:
        ran = type(device.sampler).__name__
        status.notes.append(f"the circuits were compiled for {device.name}, and {ran} ran them")
    if device and device.unknown and device.sampler is not None:
        status.notes.append(
            f"{type(device.sampler).__name__} is taken to be noisy and to cost money. If it is an "
            "ideal simulator, give backend='aer' too"
        )
    if device and device.truncates:
        status.notes.append(
            "Aer truncates its matrix products here, so it is taken to be noisy. The figures are "
            "of the truncated state, which may be far from the given one"
        )
    with showing(meter, options.get("progress")) as progress, ExitStack() as exits:
        yield Call(
            whole_seed(seed), seeded, device, max_shots, options, meter, status, progress, exits
        )
