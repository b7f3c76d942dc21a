"""The quantum algorithmic PFR theorem."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

from qpfr._inputs.run import Seed
from qpfr._inputs.sets import AnySet, CircuitSet, as_set
from qpfr._inputs.vectors import Vector
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.learner.learning import learn
from qpfr._quantum.plumbing.engine import Engine, quantum_engine
from qpfr._quantum.plumbing.options import Options
from qpfr._quantum.plumbing.set_access import QuantumAccess
from qpfr._reductions.covers import cover_from
from qpfr._reductions.dense_model import DenseModel
from qpfr._reductions.pfr import learn_coset
from qpfr._results.cover import CoverResult

_WHOLE_CIRCUIT_WIDTH = 9  # with the flag; each qubit more makes a round four times as long


def find_subspace(
    A: AnySet | CircuitSet | Iterable[Vector],
    *,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> CoverResult:
    """A subspace V with |V| ≤ |A| whose few translates cover A.

    This is the theorem "Quantum algorithmic PFR": localize A, take a dense model, learn a
    stabilizer state near the model's state, and fit the coset that it stands for to a cover. The
    cover is checked on every point, whatever the shots were.

    >>> result = find_subspace([0b0000, 0b0001, 0b0010, 0b0011, 0b1000], seed=1)
    >>> result.basis, result.translates, result.learned.fidelity
    ((1, 2), (0, 8), 0.8)
    """
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        run = engine.run
        access = QuantumAccess(A if isinstance(A, CircuitSet) else as_set(A), run)
        engine.admit(access.core_qubits, f"this set, of span {access.span.subspace.dim},")
        engine.identify("find_subspace", *access.identity)
        learner = _Learner(access, engine)
        coset = learn_coset(access.part, access.span, learner, run)
        answer = cover_from(access.whole, coset, run)
        access.count_queries()
        return CoverResult(**answer, trace=learner.trace, **engine.finish(coset is not None))


@dataclass
class _Learner:
    """Step 3: agnostic stabilizer learning, on copies of the dense model's state."""

    access: QuantumAccess
    engine: Engine
    trace: tuple[float, ...] = ()

    def __call__(self, model: DenseModel) -> StabilizerState | None:
        preparation = self.access.prepare(model)
        small = preparation.circuit.num_qubits <= _WHOLE_CIRCUIT_WIDTH
        (best,), signal, self.trace = learn(self.engine.lab(preparation, small=small, rough=True))
        return best.state if signal else None
