"""What the learner found, and how it got there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qpfr._phase_space.stabilizer import phase_state
from qpfr._results.bell import BellResult
from qpfr._results.cover import CoverResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.stabilizer import StabilizerResult
from qpfr._states.given import as_state
from qpfr._statistics.intervals import CONFIDENCE
from qpfr.plots._style import BLUE, GREY, ORANGE, axes

MOST_QUBITS = 8
_OF_STATE = (
    "a (X part)",
    "b (Z part)",
    "The input, and the learned stabilizers",
    "squared expectation",
)
_OF_FUNCTION = (
    "direction a",
    "frequency b",
    "The derivatives of f, and those of the quadratic",
    "squared Fourier coefficient",
)


def phase_space(
    result: StabilizerResult | QuadraticResult, state: Any, *, ax: Axes | None = None
) -> Axes:
    """The squared expectation of every Pauli in a state, with the learned stabilizers ringed.

    For a function, the same figure is the squared Fourier coefficient at b of its derivative in the
    direction a. The rings then mark the frequency of each derivative of the quadratic.

    Args:
        result: A learned state or quadratic.
        state: The state or the function that it was learned from, in any form.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    learned = (
        result.state if isinstance(result, StabilizerResult) else phase_state(result.polynomial)
    )
    n = learned.n
    if n > MOST_QUBITS:
        raise ValueError(f"the phase space is drawn for up to {MOST_QUBITS} qubits, not {n}")
    if (given := as_state(state, qubits=getattr(result, "qubits", None))).n != n:
        raise ValueError(f"the result has {n} qubits, and the state has {given.n}")
    weights = given.density().table.values.reshape(2**n, 2**n) ** 2

    ax = axes(ax, (5.2, 4.4))
    image = ax.imshow(weights.T, origin="lower", cmap="Blues", vmin=0, vmax=1)
    labels = _OF_STATE if isinstance(result, StabilizerResult) else _OF_FUNCTION
    xlabel, ylabel, title, scale = labels
    ax.figure.colorbar(image, ax=ax, label=scale, shrink=0.8)
    a, b = np.divmod(list(learned.lagrangian), 1 << n)
    size = max(12, (190 / 2**n) ** 2)
    ax.scatter(a, b, s=size, facecolors="none", edgecolors=ORANGE, linewidths=1.4, clip_on=False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=xlabel, ylabel=ylabel, title=title)
    return ax


def rounds(result: CoverResult | StabilizerResult, *, ax: Axes | None = None) -> Axes:
    """The energy increment on the way to a quantum result's answer.

    Each projection keeps the answer and sheds other mass, so the answer's fidelity with the
    projected state climbs to 1. The mass that is left bounds its fidelity with the input.

    Args:
        result: A cover or a state from the quantum engine.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    if not result.trace:
        raise ValueError("this result has no rounds: they come from the quantum learner")
    masses = np.minimum.accumulate(result.trace)
    ax = axes(ax)
    fidelities = masses[-1] / np.maximum(masses, 1e-300)
    ax.plot(fidelities, "o-", color=ORANGE, label="fidelity with the projected state")
    ax.plot(masses, "s--", color=BLUE, label="fraction of the input that is left")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="bootstrapping round", ylim=(0, 1.05), title="Fidelity by round")
    ax.legend(frameon=False, loc="lower center")
    return ax


def weights(result: BellResult | StabilizerResult, *, ax: Axes | None = None) -> Axes:
    """What was measured of each generator, with its interval.

    Recorded Bell shots give its squared expectation, and a run on a noisy backend its expectation.

    Args:
        result: What ``learn_from_shots`` returned, or ``learn_stabilizer`` on a noisy backend.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    measured: Any
    if isinstance(result, BellResult):
        name, measured = "squared expectation", (result.weights, result.weight_intervals)
    elif isinstance(result, StabilizerResult) and result.generator_values is not None:
        name, measured = "expectation value", (result.generator_values, result.generator_intervals)
    else:
        raise TypeError("only recorded shots and a state from a noisy backend measure generators")
    ax, places = axes(ax), range(len(result.generators))
    values = np.array(measured[0], dtype=float)  # a generator that was not measured has no bar
    ends = np.reshape([pair or (np.nan, np.nan) for pair in measured[1]], (-1, 2)).T
    guessed = getattr(result, "undetermined", None) or ()
    colours = [GREY if generator in guessed else BLUE for generator in result.generators]
    ax.barh(places, values, xerr=abs(ends - values), color=colours)
    ax.set_xlim(np.nanmin([0, *ends[0]]), 1)
    ax.set_xlabel(f"{name}, with its {CONFIDENCE:.0%} interval")
    ax.set_title(
        f"{len(places)} of {result.n} generators" + "; grey is undetermined" * bool(guessed)
    )
    if result.n <= 2 * MOST_QUBITS:
        ax.set_yticks(places, result.generators, family="monospace")
    ax.invert_yaxis()
    return ax
