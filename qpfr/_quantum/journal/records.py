"""What a journal says: of its run, of each job, and of each search that finished."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from qpfr._algebra.bits import Rows
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.whole_circuits import Parity, Reading
from qpfr._quantum.journal.files import Json, decode_rows, encode_rows
from qpfr._quantum.measuring.experiments import Experiment, Learned, Outcomes
from qpfr._reductions.dense_model import DenseModel
from qpfr._results.near import Near


@dataclass(frozen=True)
class Header:
    """What all the shots of a journal have in common.

    Attributes:
        task: The public function.
        input: A digest of its input.
        backend: The name of what the circuits were compiled for.
        runner: What ran them: see :func:`describe_runner`. Format 1 did not say.
        simulation: The source of shots.
        amplified: Whether a set's flag is raised by amplitude amplification.
        model: The dense model, if the input is a set.
        circuit: A digest of the circuit that prepares one copy. Format 1 did not say.
    """

    task: str
    input: str
    seed: int
    backend: str
    runner: Json | None
    simulation: str | None = None
    amplified: bool = False
    model: DenseModel | None = None
    circuit: str | None = None

    def to_json(self) -> Json:
        if (model := self.model) is None:
            return asdict(self)
        vectors = {name: [f"{v:x}" for v in getattr(model, name)] for name in ("section", "kernel")}
        return asdict(self) | {"model": asdict(model) | vectors | {"offset": f"{model.offset:x}"}}

    @classmethod
    def from_json(cls, data: Json) -> "Header":
        if model := data["model"]:
            vectors = {k: tuple(int(v, 16) for v in model[k]) for k in ("section", "kernel")}
            model = DenseModel(**model | vectors | {"offset": int(model["offset"], 16)})
        return cls(**{name: data[name] for name in cls.__annotations__} | {"model": model})


@dataclass
class Job:
    """One submission, and its shots once they have come.

    ``tag`` is stored before the job is sent, ``id`` before it is awaited, and ``shots`` on
    arrival. ``failed`` has the ids of attempts that ended without shots. From a sampler, ``shots``
    are the circuits' bits, which ``readings`` explain. From a simulation they are the outcomes
    that passed post-selection, and ``prepared`` counts the raised flags. ``qubits`` are those
    of a device that its circuits use, where that was recorded.
    """

    index: int
    experiments: list[Experiment]
    readings: list[Reading] | None = None
    tag: str | None = None
    id: str | None = None
    failed: list[str] = field(default_factory=list)
    shots: list[Rows] | None = None
    prepared: list[int] | None = None
    qubits: list[int] | None = None

    def results(self) -> list[tuple[int, Outcomes]]:
        """For each experiment, how many shots really came, and what they showed."""
        if self.shots is None:
            return []
        if self.prepared is not None:
            parts = zip(self.experiments, self.prepared, self.shots, strict=True)
            return [(e.shots, Outcomes(prepared, rows)) for e, prepared, rows in parts]
        pairs = zip(self.readings or [], self.shots, strict=True)
        return [(len(bits), reading.outcomes(bits)) for reading, bits in pairs]

    def to_json(self) -> Json:
        return vars(self) | {
            "experiments": [_experiment_to_json(e) for e in self.experiments],
            "readings": [_reading_to_json(r) for r in self.readings or []] or None,
            "shots": [encode_rows(rows) for rows in self.shots or []] or None,
        }

    @classmethod
    def from_json(cls, data: Json) -> "Job":
        readings, shots = data.get("readings"), data["shots"]
        return cls(
            **{name: data[name] for name in ("index", "tag", "id", "failed", "prepared")},
            experiments=[_experiment(e) for e in data["experiments"]],
            qubits=data.get("qubits"),
            readings=readings and [_reading(r) for r in readings],
            shots=shots and [decode_rows(array) for array in shots],
        )


@dataclass(frozen=True)
class Finished:
    """What a search under these ``settings`` learned, and the counts of what had been spent."""

    settings: Json
    learned: Learned
    complete: bool
    spent: dict[str, int]
    notes: Sequence[str] = ()

    def to_json(self) -> Json:
        states = [
            [near.state.generators, near.fidelity, near.interval] for near in self.learned.states
        ]
        learned = self.learned._asdict() | {"states": states}
        learned["heard"] = learned.pop("significant")  # the format's name for it
        return vars(self) | {"learned": learned}

    @classmethod
    def from_json(cls, data: Json) -> "Finished":
        stored = data["learned"]
        states = [Near(StabilizerGroup(g), F, tuple(i)) for g, F, i in stored["states"]]
        learned = Learned(
            states, stored["heard"], tuple(stored["trace"]), figures=stored.get("figures")
        )
        if (undetermined := stored.get("undetermined")) is not None:
            learned = learned._replace(undetermined=tuple(undetermined))
        return cls(data["settings"], learned, data["complete"], data["spent"], data["notes"])


def _experiment_to_json(e: Experiment) -> Json:
    def paulis(operators: Sequence[Weyl]) -> str:
        return " ".join(f"{'+-'[W.sign]}{W.a:x}:{W.b:x}" for W in operators)

    return vars(e) | {"stabilizers": paulis(e.stabilizers), "observables": paulis(e.observables)}


def _experiment(data: Json) -> Experiment:
    def paulis(stored: str | list[str]) -> tuple[Weyl, ...]:
        texts = stored.split() if isinstance(stored, str) else stored
        parts = ((text[1:].split(":"), "+-".index(text[0])) for text in texts)
        return tuple(Weyl(int(a, 16), int(b, 16), sign) for (a, b), sign in parts)

    stabilizers, observables = paulis(data["stabilizers"]), paulis(data["observables"])
    return Experiment(data["kind"], stabilizers, observables, data["shots"], data["seed"])


def _reading_to_json(reading: Reading) -> Json:
    def parities(values: list[Parity]) -> str:
        return " ".join(f"{'+-'[constant]}{mask:x}" for mask, constant in values)

    lists = {name: parities(getattr(reading, name)) for name in ("flags", "checks", "observables")}
    return lists | {"twirl": f"{reading.twirl:x}"}


def _reading(data: Json) -> Reading:
    def parities(name: str) -> list[Parity]:
        return [(int(text[1:], 16), "+-".index(text[0])) for text in data[name].split()]

    twirl = int(data["twirl"], 16)
    return Reading(parities("flags"), parities("checks"), parities("observables"), twirl)
