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
from qpfr.plots._style import BLUE, ORANGE, axes
from qpfr.toolkit import characteristic_distribution

MOST_QUBITS = 8


def phase_space(
    result: StabilizerResult | QuadraticResult, state: Any, *, ax: Axes | None = None
) -> Axes:
    """The exact weights ⟨W(a, b)⟩² of a state or function, with the learned Lagrangian ringed.

    Args:
        result: A learned state or quadratic.
        state: The state or the function that it was learned from, in any form.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.
    """
    learned = (
        result.state if isinstance(result, StabilizerResult) else phase_state(result.polynomial)
    )
    n = learned.n
    if n > MOST_QUBITS:
        raise ValueError(f"the phase space is drawn for up to {MOST_QUBITS} qubits, not {n}")
    if (given := as_state(state)).n != n:
        raise ValueError(f"the result has {n} qubits, and the state has {given.n}")
    weights = characteristic_distribution(given.table()) * 2**n

    ax = axes(ax, (5.2, 4.4))
    image = ax.imshow(weights.T, origin="lower", cmap="Blues", vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label=r"$\langle W(a, b)\rangle^2$", shrink=0.8)
    a, b = np.divmod(list(learned.lagrangian), 1 << n)
    size = max(12, (190 / 2**n) ** 2)
    ax.scatter(a, b, s=size, facecolors="none", edgecolors=ORANGE, linewidths=1.4, clip_on=False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="a (X part)", ylabel="b (Z part)", title="Weights, and the learned Lagrangian")
    return ax


def rounds(result: CoverResult | StabilizerResult, *, ax: Axes | None = None) -> Axes:
    """The energy increment on the way to a quantum result's answer.

    Each projection keeps the answer and sheds other mass, so the answer's fidelity with the
    projected state climbs to 1. The mass that is left bounds its fidelity with the input.

    Args:
        result: A cover or a state from the quantum engine.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.
    """
    if not result.trace:
        raise ValueError("this result has no rounds: they come from the quantum learner")
    masses = np.minimum.accumulate(result.trace)
    ax = axes(ax)
    fidelities = masses[-1] / np.maximum(masses, 1e-300)
    ax.plot(fidelities, "o-", color=ORANGE, label="fidelity with the projected state")
    ax.plot(masses, "s--", color=BLUE, label="share of the input that is left")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="bootstrapping round", ylim=(0, 1.05), title="Fidelity by round")
    ax.legend(frameon=False, loc="lower center")
    return ax


def weights(result: BellResult, *, ax: Axes | None = None) -> Axes:
    """The weight of each generator that recorded shots show, with its interval.

    Args:
        result: What ``learn_from_shots`` returned.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.
    """
    ax, places = axes(ax), range(len(result.generators))
    ends = np.reshape(result.weight_intervals, (-1, 2)).T
    ax.barh(places, result.weights, xerr=abs(ends - result.weights), color=BLUE)
    ax.set(xlim=(0, 1), xlabel="weight", title=f"{len(places)} of {result.n} generators")
    if result.n <= 2 * MOST_QUBITS:
        ax.set_yticks(places, result.generators, family="monospace")
    ax.invert_yaxis()
    return ax
