"""The quantum algorithmic PFR theorem."""

from collections.abc import Iterable
from typing import Any, Unpack

from qpfr._inputs.oracles import SetOracle, count_reading
from qpfr._inputs.run import Seed
from qpfr._inputs.sets import AnySet, CircuitSet, OracleSet, as_set
from qpfr._inputs.vectors import Vector
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.engine import quantum_engine
from qpfr._quantum.learner.learning import Learned, learn
from qpfr._quantum.options import Options
from qpfr._quantum.set_access import copy_width, prepare_model, written_out
from qpfr._reductions.dense_model import DenseModel
from qpfr._reductions.localization import localize
from qpfr._reductions.pfr import algorithmic_pfr
from qpfr._results.cover import CoverResult

_WHOLE_CIRCUIT_SPAN = 9  # two copies with their flags are 20 qubits: a third of a second a round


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
    given = A if isinstance(A, CircuitSet) else as_set(A)
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        run = engine.run
        count_reading(given, run)
        known = written_out(given, run)
        oracle = SetOracle(known, run)
        span = localize(oracle)
        engine.admit(copy_width(known, span), f"this set, of span {span.subspace.dim},")
        engine.identify("find_subspace", known, isinstance(given, CircuitSet))
        learned = Learned([], signal=True, trace=())

        def learner(model: DenseModel) -> StabilizerState | None:
            nonlocal learned
            preparation = prepare_model(model, known, given)
            small = (
                preparation.circuit.num_qubits <= span.subspace.dim + 1 <= _WHOLE_CIRCUIT_SPAN + 1
            )
            learned = learn(engine.lab(preparation, small=small, rough=True))
            return learned.states[0].state if learned.signal else None

        answer = algorithmic_pfr(oracle, span, learner, run)
        if not isinstance(given, OracleSet):  # whose own oracle saw the queries that listed it
            run.queries += run.quantum_queries
        return CoverResult(**answer, trace=learned.trace, **engine.finish(learned.signal))
