"""How hard the learner searches, by what a shot costs."""

from dataclasses import replace

from qpfr._quantum.calls.stock import Simulated
from qpfr._quantum.hardware.jobs import Jobs
from qpfr._quantum.hardware.patches import link_error
from qpfr._quantum.journal.files import Json
from qpfr._quantum.learner import local
from qpfr._quantum.learner.lab import Effort
from qpfr._run.arguments import PRECISION

DEVICE_SHOTS = 200_000  # the budget on a noisy backend, unless the caller sets one
_FINALISTS = 16
_NOISY_FINALISTS = 6  # each is a circuit to compile, and noise blurs the differences among them
_NOISY_JOBS = 4  # for each default budget
_SURVIVABLE = 0.4  # errors expected of a rotation of n qubits, which takes n² gates once routed
_USUAL_ERROR = 0.004  # of a two-qubit gate, where there is no calibration
_NOISY_SHOTS = 1 << 14  # if those show nothing, the default budget is not spent on more
_CIRCUIT_SHOTS = 1 << 19  # a few seconds of Aer's sampling
_DRAWN_SHOTS = 1 << 28  # one copy pays only for the shots that pass, so this only bounds the count
_LEAST_KEPT = 1024  # however long they take
_SHARES = 4  # one experiment may take this part of a budget
_MOST_ROWS = 1 << 22  # that the learner can hold and search


def choose_effort(seller: Simulated | Jobs, settings: Json, n: int) -> Effort:
    """The default for a source. A larger ``max_shots`` lifts its limits on one experiment."""
    finalists, kept, shots = _FINALISTS, _CIRCUIT_SHOTS, _CIRCUIT_SHOTS
    noisy = isinstance(seller, Jobs) and seller.device.noisy
    if noisy:
        finalists, kept, shots = _NOISY_FINALISTS, _NOISY_SHOTS, _NOISY_SHOTS
    elif isinstance(seller, Simulated) and (affordable := seller.source.affordable()):
        kept, shots = max(_LEAST_KEPT, affordable), _DRAWN_SHOTS
    allowed = settings.get("max_shots", 0) // _SHARES
    if allowed > max(shots, DEVICE_SHOTS // _SHARES):
        kept, shots = min(_MOST_ROWS, kept * allowed // shots), allowed
    precision = settings.get("precision", PRECISION)
    effort = Effort(settings.get("restarts"), finalists, kept, shots, precision, noisy)
    if not noisy:
        return effort
    assert isinstance(seller, Jobs) and seller.device.backend is not None
    error = link_error(seller.device.backend.target) or _USUAL_ERROR
    if n * n * error > _SURVIVABLE:
        return replace(effort, jobs=local.JOBS, local=True, misreads=seller.compiler.misreads())
    return replace(effort, jobs=_NOISY_JOBS * max(1, settings["max_shots"] // DEVICE_SHOTS))
