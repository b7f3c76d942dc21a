"""The checks of the stabilizers that recorded Bell shots are said to show."""

from typing import Any

import numpy as np

from qpfr._inputs.bell_shots import bell_samples, shuffled_shots
from qpfr._inputs.samples import as_samples
from qpfr._phase_space.weyl import Weyl, commuting_basis
from qpfr._quantum.recorded.figures import figures, magic_of, weights_of
from qpfr._quantum.recorded.learning import recorded
from qpfr._results.bell import BellResult
from qpfr._verification.figures import ROUNDING
from qpfr._verification.verdict import Audit, Checks, check, require

_IN_REPORT = {
    "size": "the number of shots",
    "searched": "the number that chose the generators",
    "share": "pass rate and fidelity",
    "weights": "squared expectations",
}


def bell_checks(result: BellResult, given: Any, audit: Audit) -> Checks:
    """The seed says which shots were kept for the figures, so those are computed again exactly."""
    given = recorded(given)
    samples, n = as_samples(given), result.n
    if samples.notation != "bits" and samples.n < 2 * n:  # numbers do not show their width
        samples = as_samples(given, 2 * n)
    yield require(samples.n == 2 * n, f"a shot has {samples.n} bits, and not 2 × {n}", "n")
    points = [Weyl.from_label(label).to_point(n) for label in result.generators]
    yield require(commuting_basis(points, n) == points, "the generators do not commute, or repeat")
    if samples.n != 2 * n:
        return
    shots = shuffled_shots(bell_samples(samples), result.layout, result.seed)
    found = figures(shots, points, n)
    for key in ("size", "searched", "signal", "purity", "share", "weights"):
        keys = [key, *({f"{key}_interval", f"{key[:-1]}_intervals"} & found.keys())]
        keys += {"share": ["fidelity_interval"]}.get(key, [])
        agree = all(_same(getattr(result, name), found[name]) for name in keys)
        text = f"{_IN_REPORT.get(key, key)}: {'as' if agree else 'not as'} the shots give"
        yield check(agree, text, *keys, *["generators"] * (key == "weights"))
    if result.moment_3_interval:
        magic = magic_of(shots, n)[0]
        agree = all(_same(getattr(result, key), value) for key, value in magic.items())
        yield check(agree, f"entropies: {'as' if agree else 'not as'} the shots give", *magic)
    if result.intended:
        meant = [Weyl.from_label(label).to_point(n) for label in result.intended]
        keys = ["intended_weights", "intended_intervals"]
        agree = all(map(_same, (getattr(result, key) for key in keys), weights_of(shots, meant, n)))
        text = f"the intended stabilizers' figures are {'as' if agree else 'not as'} the shots give"
        yield check(agree, text, *keys)
    yield "whether the shots show other stabilizers, and whether the assumptions hold"


def _same(stated: Any, found: Any) -> bool:
    if stated is None or found is None or np.shape(stated) != np.shape(found):
        return stated is found
    return np.allclose(stated, found, rtol=1e-9, atol=ROUNDING)
