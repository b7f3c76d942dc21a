"""From learned stabilizer states to quadratic phases, chosen among by the SWAP test."""

import math
from contextlib import suppress

import numpy as np

from qpfr._phase_space.quadratic import Quadratic, affine_function, polar_form
from qpfr._phase_space.stabilizer import operators_of, phase_state
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment, Learned
from qpfr._quantum.learner.lab import Lab, OutOfShots
from qpfr._quantum.learner.learning import survey
from qpfr._reductions.rounding import round_to_quadratics
from qpfr._results.stabilizer import NearState

_FINALISTS = 4


def learn_quadratics(lab: Lab, epsilon: float) -> Learned:
    """Quadratic phase states that are near the state, best first."""
    states, signal = survey(lab, lab.effort.restarts, phases=False)
    if round_to_quadratics(states[0])[1].dim and (signal or not lab.effort.frugal):
        # Rounding loses fidelity, so another phase state may be nearer than any rounding.
        states += survey(lab, lab.effort.restarts, phases=True)[0]
    lab.run.progress.show("rounding to quadratics")
    forms = {tuple(polar_form(q)): q for q, _ in map(round_to_quadratics, states)}
    candidates = _with_best_linear_parts(lab, list(forms.values()))
    with suppress(OutOfShots):
        candidates[:_FINALISTS] = _by_swap_test(lab, candidates[:_FINALISTS], epsilon)
    return Learned([NearState(phase_state(q), 0, (0, 1)) for q in candidates], signal, ())


def _with_best_linear_parts(lab: Lab, quadratics: list[Quadratic]) -> list[Quadratic]:
    """The roundings of a state differ by linear terms, so they are outcomes of one measurement.

    That replaces a SWAP test for each of exponentially many.
    """
    shots, experiments = lab.shots_for(2 * lab.effort.first), []
    for q in quadratics:
        # Flipping bit i multiplies the phase by (-1)^(q_i + B_i·x), where q_i is the term in x_i.
        generators = (Weyl(1 << i, b, q.rows[i] >> i & 1) for i, b in enumerate(polar_form(q)))
        experiments.append(Experiment("single", (), tuple(generators), shots))
    scored = []
    for q, outcomes in zip(quadratics, lab.measure_within(experiments, share=0.5), strict=True):
        linear, share = outcomes.likeliest()
        scored.append((share, q + affine_function(q.n, linear)))
    return [q for _, q in sorted(scored, key=lambda pair: -pair[0])]


def _by_swap_test(lab: Lab, quadratics: list[Quadratic], epsilon: float) -> list[Quadratic]:
    """In order of overlap, measured to within about ``epsilon`` / 16 where the effort allows."""
    if len(quadratics) < 2 or lab.swap_qubits > lab.most_qubits:
        return quadratics
    shots = lab.shots_for(min(math.ceil(256 / epsilon**2), 4 * lab.effort.final))
    tests = [Experiment("swap", operators_of(phase_state(q)), (), shots) for q in quadratics]
    failures = [rows.sum() / len(rows) if len(rows) else 1 for _, rows in lab.measure(tests)]
    return [quadratics[i] for i in np.argsort(failures, kind="stable")]
