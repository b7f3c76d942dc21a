"""Which simulation suits a preparation."""

from dataclasses import replace
from functools import partial
from operator import mul

import numpy as np
import stim

from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import Sparse

MIXED = ("density-matrix", "stim")
SIMULATIONS = ("circuits", "one-copy", "clifford-frame", "matrix-product", *MIXED)

_SMALL_STATE, _SMALL_SET = 6, 9  # a copy's qubits, up to which "auto" runs whole circuits


def suits_whole_circuits(preparation: Preparation) -> bool:
    """Whether they are quick: they are narrow, and waste few shots on the flag."""
    if preparation.of_set:
        return preparation.width <= _SMALL_SET
    return preparation.width <= _SMALL_STATE and preparation.acceptance >= 0.5


def one_copy(preparation: Preparation, simulation: str) -> tuple[str, OneCopy]:
    """A simulated copy, by the named method or for ``"auto"`` the cheapest, and that name."""
    if preparation.listed and simulation != "matrix-product":
        return _from_list(preparation, simulation)
    if plain := preparation.unamplified:
        flagged = replace(
            preparation, build=lambda _: plain.circuit, width=plain.circuit.num_qubits
        )
        name, drawn = one_copy(replace(flagged, unamplified=None), simulation)
        return name, replace(drawn, acceptance=plain.acceptance)
    flags = tuple(Weyl(0, 1 << (preparation.n + i), 1) for i in range(preparation.flags))
    name, copy = preparation.prepared.simulated(simulation)
    return name, OneCopy(copy, flags)


def _from_list(preparation: Preparation, simulation: str) -> tuple[str, OneCopy]:
    """The state of a list has an amplitude for each entry, however wide it is."""
    assert preparation.listed is not None
    points, core, turned = preparation.listed
    outside = sorted(set(range(preparation.n)) - set(core))
    places = np.eye(preparation.n, dtype=bool)[np.argsort([*core, *outside])]
    swapped = np.isin(np.arange(preparation.n), turned)[:, None]
    same, other = places & ~swapped, places & swapped
    inverse = stim.Tableau.from_numpy(x2x=same, x2z=other, z2x=other, z2z=same)
    amplitudes = np.full(len(points), len(points) ** -0.5, dtype=complex)
    copy = Copy(Sparse(points, amplitudes, len(core)), inverse)
    if simulation == "auto":
        simulation = "clifford-frame" if outside else "one-copy"
    return simulation, OneCopy(copy, (), partial(mul, preparation.acceptance))
