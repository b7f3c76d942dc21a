"""What the learner can afford of a device, whose shots are dear and noisy."""

from dataclasses import replace

from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.patches import link_error
from qpfr._quantum.measuring.runner import SURVIVABLE, Policy

DEVICE_SHOTS = 200_000  # the budget, unless the caller sets one
_JOB_SHOTS = 1 << 13  # that take as long as IBM bills for loading a job
_JOBS = 3  # before the last estimate, for each default budget
_PARTS = 4  # of the default budget, of which one measurement may take one
_FINALISTS = 6  # of a wide state: each takes many circuits, and noise blurs their differences
_USUAL_ERROR = 0.004  # of a two-qubit gate, where there is no calibration
_WIDE_SHARE = 0.3  # of the budget, for the signs and the estimate of a wide state


def noisy_policy(compiler: Compiler, preparation: Preparation, budget: float) -> Policy:
    """A wide state gets one job of Bell shots, which grows with the budget, and one of trials.

    The calibration says which states are wide. Without one, the first Bell shots decide.
    """
    least, acceptance = int(_JOB_SHOTS * budget / DEVICE_SHOTS) + 1, preparation.acceptance
    policy = replace(
        Policy.within(DEVICE_SHOTS // _PARTS, int(budget // 2) + 1, budget, acceptance),
        jobs=_JOBS * max(1, budget // DEVICE_SHOTS),
        least=min(least, _JOB_SHOTS),
        noisy=True,
        blurs=True,
    )
    error = link_error(compiler.backend.target) if compiler.backend else None
    if preparation.n**2 * (error or _USUAL_ERROR) <= SURVIVABLE:
        return policy
    budget = min(budget, least / max(acceptance, 1e-6) ** 2 + _WIDE_SHARE * budget)
    wide = replace(
        policy,
        jobs=2,
        least=least,
        budget=int(budget) or 1,
        entangles=False,
        finalists=_FINALISTS,
        most_kept=max(2 * _JOB_SHOTS, least),
    )
    return wide if error else replace(policy, least=least, if_wide=wide)
