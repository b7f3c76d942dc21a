"""Choosing the few good qubits of a device that a circuit is confined to.

Routing within a patch touches no other qubit, which keeps a device model quick to simulate.
"""

import math
import statistics
from collections.abc import Collection
from random import Random

import rustworkx
from qiskit.transpiler import Target

from qpfr._inputs.limits import TooLarge

_BROKEN = 0.2  # a link with this error is left out
_BALLS = 3
_SNAKES, _STEPS = 12, 400  # and steps for each qubit: under a second for a line of 100
_RETREAT = 0.6  # the chance that a growing snake backs up when it can, to leave dead ends
_HOT, _COLD = 0.1, 0.002  # from a poor qubit's cost down to the differences among good ones


def good_patches(
    target: Target, size: int, uses: float, idle: float, allowed: Collection[int] | None = None
) -> tuple[list[int] | None, list[list[int]]]:
    """The line of ``size`` qubits with the least error, if there is one, and the best balls.

    A link counts ``uses`` times, and a readout once. Each qubit waits for ``idle`` seconds.
    Only the qubits that are ``allowed`` are taken, if those are given.
    """
    graph = rustworkx.PyGraph(multigraph=False)
    for q in range(target.num_qubits):
        t2 = target.qubit_properties and target.qubit_properties[q].t2
        graph.add_node(error_of(target, "measure", (q,)) + (idle / t2 / 2 if t2 else 0))
    working = {q for q in allowed or graph.node_indices() if _works(target, q)}
    for name in target.operation_names:
        for qubits in target[name]:
            linked = qubits and len(qubits) == 2 and working.issuperset(qubits)
            if linked and error_of(target, name, qubits) < _BROKEN:
                graph.add_edge(qubits[0], qubits[1], uses * error_of(target, name, qubits))

    def cost(patch: list[int]) -> float:
        links = graph.subgraph(patch).edges()
        return sum(graph[q] for q in patch) + sum(links) * (size - 1) / max(1, len(links))

    balls = (sorted(_ball(graph, centre, size)) for centre in working)
    whole = sorted({tuple(ball) for ball in balls if len(ball) == size})
    if not whole:
        where = "physical_qubits" if allowed else "the device"
        raise TooLarge(f"{where} has no {size} qubits that working links connect")
    return _line(graph, size), sorted(map(list, whole), key=cost)[:_BALLS]


def error_of(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    """The calibrated error of an operation. If other qubits have one and these do not, they are
    taken to be as bad as the worst that work."""
    calibrations = target[name] if name in target else {}  # noqa: SIM401  (a Target has no get)
    if (error := getattr(calibrations.get(qubits), "error", None)) is not None:
        return float(error)
    known = (getattr(properties, "error", None) for properties in calibrations.values())
    return max((error for error in known if error is not None and error < _BROKEN), default=0.0)


def link_error(target: Target) -> float:
    """That of the median two-qubit gate, or zero if the calibration has none."""
    errors = [
        error_of(target, name, qubits)
        for name in target.operation_names
        for qubits in target[name]
        if qubits and len(qubits) == 2
    ]
    return statistics.median(errors or [0.0])


def restrict(target: Target, patch: list[int]) -> Target:
    """The device as if it had only ``patch``, whose qubit i is ``patch[i]``."""
    place, part = {qubit: i for i, qubit in enumerate(patch)}, Target(num_qubits=len(patch))
    for name in sorted(target.operation_names):
        local = {
            tuple(place[q] for q in qubits): properties
            for qubits, properties in target[name].items()
            if qubits and place.keys() >= set(qubits)
            if len(qubits) == 1 or error_of(target, name, qubits) < _BROKEN
        }
        if local:
            part.add_instruction(target.operation_from_name(name), local, name=name)
    return part


def _ball(graph: rustworkx.PyGraph, centre: int, size: int) -> list[int]:
    ball = [centre]
    for qubit in ball:
        ball += sorted(set(graph.neighbors(qubit)) - set(ball))[: size - len(ball)]
    return ball


def _works(target: Target, qubit: int) -> bool:
    """Whether it has the gates that turn and read a qubit, where the device has those at all."""
    return all(
        target.instruction_supported(name, (qubit,)) and error_of(target, name, (qubit,)) < 0.5
        for name in ("sx", "x", "rz", "measure")
        if name in target
    )


def _line(graph: rustworkx.PyGraph, size: int) -> list[int] | None:
    """A cheap path of ``size`` qubits, if one is found."""
    links, rng = {q: graph.adj(q) for q in graph.node_indices() if graph.degree(q)}, Random(0)
    starts = rng.sample(sorted(links), min(_SNAKES, len(links)))
    found = (_crawl(graph, links, start, size, rng) for start in starts)
    return min(found, key=lambda line: line[0], default=(0, None))[1]


def _crawl(
    graph: rustworkx.PyGraph, links: dict[int, dict[int, float]], start: int, size: int, rng: Random
) -> tuple[float, list[int] | None]:
    """Simulated annealing on a snake. Either end steps to a free qubit, and the other follows once
    it is full grown; or it bites the body, which is cut there to give a new end."""
    path, cost, near = [start], graph[start], {q: sorted(links[q]) for q in links}
    best: tuple[float, list[int] | None] = (math.inf, None)
    for step in range(steps := _STEPS * size):
        if rng.random() < 0.5:
            path.reverse()
        head, full = path[-1], len(path) == size
        change = links[head][q := rng.choice(near[head])]
        if not full and path[-2:-1] == [q] and rng.random() < _RETREAT:
            moved, change = path[:-1], -change - graph[head]
        elif q in path:
            cut = path.index(q) + 1
            moved, change = path[:cut] + path[: cut - 1 : -1], change - links[q][path[cut]]
        elif full:
            moved = [*path[1:], q]
            change += graph[q] - graph[path[0]] - links[path[0]][moved[0]]
        else:
            moved, change = [*path, q], change + graph[q]
        if not full or change < _HOT * (_COLD / _HOT) ** (step / steps) * rng.expovariate(1):
            path, cost = moved, cost + change
        if len(path) == size and cost < best[0]:
            best = (cost, path.copy())
    return best
