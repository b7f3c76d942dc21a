"""What the learner can afford of a device, whose shots are dear and noisy."""

from dataclasses import replace

from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.patches import link_error
from qpfr._quantum.measuring.lab import Policy

DEVICE_SHOTS = 200_000  # the budget, unless the caller sets one
_JOB_SHOTS = 1 << 13  # that take as long as IBM bills for loading a job
_JOBS = 3  # before the last estimate, for each default budget
_FINALISTS = 6  # each is a circuit to compile, and noise blurs the differences among them
_SURVIVABLE = 0.4  # errors expected of a rotation of n qubits, which takes n² gates once routed
_USUAL_ERROR = 0.004  # of a two-qubit gate, where there is no calibration
_WIDE_SHARE = 0.3  # of the budget, for the signs and the estimate of a wide state


def noisy_policy(compiler: Compiler, preparation: Preparation, budget: float) -> Policy:
    """A wide state gets one job of Bell shots, which grows with the budget, and one of trials."""
    least, acceptance = int(_JOB_SHOTS * budget / DEVICE_SHOTS) + 1, preparation.acceptance
    policy = replace(
        Policy.within(2 * _JOB_SHOTS, int(budget // 2) + 1, budget, acceptance),
        finalists=_FINALISTS,
        jobs=_JOBS * max(1, budget // DEVICE_SHOTS),
        least=min(least, _JOB_SHOTS),
        noisy=True,
    )
    error = link_error(compiler.backend.target) if compiler.backend else None
    if preparation.n**2 * (error or _USUAL_ERROR) <= _SURVIVABLE:
        return policy
    budget = min(budget, least / max(acceptance, 1e-6) ** 2 + _WIDE_SHARE * budget)
    return replace(policy, jobs=2, least=least, budget=int(budget) or 1, entangles=False)
