"""Choosing the few good qubits of a device that a circuit is confined to.

Routing within a patch touches no other qubit, which keeps a device model quick to simulate.
"""

import heapq
import statistics
from functools import reduce
from itertools import islice
from operator import or_
from typing import Any, TypeAlias

import rustworkx
from qiskit.transpiler import Target

from qpfr._algebra.bits import ones
from qpfr._inputs.limits import TooLarge

_Path: TypeAlias = tuple[float, tuple[int, ...], int]  # its cost, its qubits and their mask

_BROKEN = 0.2  # a link with this error is left out
_BALLS = 3
_LINES = 2000  # grown side by side; fewer run into dead ends before 100 qubits on a heavy hexagon


def good_patches(
    target: Target, size: int, uses: float, idle: float
) -> tuple[list[int] | None, list[list[int]]]:
    """The line of ``size`` qubits with the least error, if there is one, and the best balls.

    A link counts ``uses`` times, and a readout once. Each qubit waits for ``idle`` seconds.
    """
    graph = rustworkx.PyGraph(multigraph=False)
    for q in range(target.num_qubits):
        t2 = target.qubit_properties and target.qubit_properties[q].t2
        graph.add_node(error_of(target, "measure", (q,)) + (idle / t2 / 2 if t2 else 0))
    working = {q for q in graph.node_indices() if _works(target, q)}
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
        raise TooLarge(f"the device has no {size} qubits that working links connect")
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
    """A cheap path, by a beam search that grows paths at one end."""
    links = {q: graph.adj(q).items() for q in graph.node_indices()}
    beam: list[_Path] = [(graph[q], (q,), 1 << q) for q in graph.node_indices() if links[q]]
    for length in range(1, size):
        longer = [
            (cost + graph[q] + error, (*path, q), used | (1 << q))
            for cost, path, used in beam
            for q, error in links[path[-1]]
            if not (used >> q) & 1
        ]
        beam = heapq.nsmallest(_LINES, longer) if length % 8 else _with_room(longer, links, size)
    return list(min(beam)[1]) if beam else None


def _with_room(paths: list[_Path], links: dict[int, Any], size: int) -> list[_Path]:
    """The cheapest whose end still reaches enough qubits, of which a path misses a fifth."""
    masks = {q: sum(1 << other for other, _ in near) for q, near in links.items()}

    def has_room(path: _Path) -> bool:
        seen, edge = path[2], 1 << path[1][-1]
        wanted = len(path[1]) + 1.2 * (size - len(path[1]))
        while edge and seen.bit_count() < wanted:
            edge = reduce(or_, (masks[q] for q in ones(edge))) & ~seen
            seen |= edge
        return seen.bit_count() >= wanted

    return list(islice(filter(has_room, sorted(paths)), _LINES))
