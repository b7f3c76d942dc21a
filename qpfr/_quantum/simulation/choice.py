"""Which simulation suits a state, and the reason if none does."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import mul

import numpy as np
import stim
from qiskit import QuantumCircuit

from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.simulation.matrix_product import MatrixProduct
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._quantum.simulation.sparse import Sparse
from qpfr._simulation import aer
from qpfr._simulation.frames import SMALL_CORE, Framed, peel

SIMULATIONS = ("circuits", "one-copy", "clifford-frame", "matrix-product")

_SMALL_STATE, _SMALL_SET = 6, 9  # a copy's qubits, up to which "auto" runs whole circuits
_NARROW = 8  # a wider gate is thousands of rotations
_LEEWAY = 4  # by which a matrix product's shots may be slower, since it needs no state vector
_LEAST_SHOTS = 128  # that must be affordable: the first batch then takes under a minute
_MOST_UPDATES = 1 << 35  # gates times amplitudes that Aer goes through in about half a minute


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
        name, copy = one_copy(replace(flagged, unamplified=None), simulation)
        return name, replace(copy, acceptance=plain.acceptance)
    width = preparation.width
    flags = tuple(Weyl(0, 1 << (preparation.n + i), 1) for i in range(preparation.flags))
    if simulation == "one-copy":
        aer.require_qubits(width, "one copy")
    frames = _frames(preparation, simulation)
    (core, inverse), reason = frames[0], ""
    if simulation == "matrix-product" or (simulation == "auto" and core.num_qubits > SMALL_CORE):
        try:
            return "matrix-product", _as_matrix_product(frames, flags, simulation == "auto")
        except TooLarge as error:
            if simulation != "auto":
                raise TooLarge(f"too hard to simulate: {error}") from None
            reason = f", and {error}"
    if simulation != "auto":
        aer.require_qubits(core.num_qubits, "the non-Clifford part of one copy")
        return simulation, OneCopy(Sparse.simulate(core), inverse, flags)
    name = "clifford-frame" if core.num_qubits < width else "one-copy"
    return name, OneCopy(_within_reach(core, reason), inverse, flags)


def exact_copy(preparation: Preparation) -> OneCopy:
    """A simulated copy of a caller's circuit or amplitude vector, however long it takes."""
    with suppress(TooLarge):
        return one_copy(preparation, "auto")[1]
    return one_copy(preparation, "clifford-frame")[1]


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
    copy = OneCopy(
        Sparse(points, amplitudes, len(core)), inverse, (), partial(mul, preparation.acceptance)
    )
    if simulation == "auto":
        simulation = "clifford-frame" if outside else "one-copy"
    return simulation, copy


def _frames(preparation: Preparation, simulation: str) -> list[Framed]:
    wide = preparation.width > SMALL_CORE and simulation != "one-copy"
    if wide or simulation == "clifford-frame":
        return preparation.frames
    return [peel(preparation.circuit)]


def _is_narrow(circuit: QuantumCircuit) -> bool:
    return all(len(step.qubits) <= _NARROW for step in aer.native(circuit, loading=True).data)


def _as_matrix_product(
    frames: list[Framed], flags: tuple[Weyl, ...], only_if_quick: bool
) -> OneCopy:
    vector = frames[0].core.num_qubits
    for core, inverse in sorted(frames, key=lambda frame: frame.core.num_nonlocal_gates()):
        try:
            if only_if_quick and not _is_narrow(core):
                raise TooLarge("its gates are too wide for a matrix product")
            state = MatrixProduct.simulate(core)
            if only_if_quick and _LEEWAY * state.affordable() < max(
                _LEAST_SHOTS, Sparse.shots_for(1 << vector)
            ):
                raise TooLarge("its entanglement makes a matrix product too slow")
            return OneCopy(state, inverse, flags)
        except TooLarge as error:
            failure = error
    raise failure


def _within_reach(core: QuantumCircuit, reason: str) -> Sparse:
    """The state vector, unless it or its shots would take more than about a minute."""
    problem = (
        f"too hard to simulate: the non-Clifford part of one copy has {core.num_qubits} qubits"
    )
    if core.num_qubits > aer.MOST_QUBITS:
        raise TooLarge(
            f"{problem}, where a state vector holds {aer.MOST_QUBITS}{reason}. "
            "Only a device can run it: give one as backend"
        )
    advice = f'{reason}. With simulation="clifford-frame" it runs regardless, for minutes or hours'
    if (gates := len(aer.native(core, loading=True).data)) << core.num_qubits > _MOST_UPDATES:
        raise TooLarge(f"{problem} and {gates:,} gates{advice}")
    if (state := Sparse.simulate(core)).affordable() < _LEAST_SHOTS:
        raise TooLarge(f"{problem}, with {len(state.fs):,} amplitudes for each shot{advice}")
    return state
