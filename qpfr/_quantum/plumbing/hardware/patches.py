"""Choosing the few good qubits of a device that a circuit is confined to.

Routing within a patch touches no other qubit, which keeps a device model quick to simulate.
"""

from itertools import islice

import rustworkx
from qiskit.transpiler import Target

from qpfr._inputs.limits import TooLarge

_BROKEN = 0.2  # a link with this error is left out
_BALLS = 3


def good_patches(target: Target, size: int) -> tuple[list[int] | None, list[list[int]]]:
    """The line of ``size`` qubits with the least error, if there is one, and the best balls."""
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from([error_of(target, "measure", (q,)) for q in range(target.num_qubits)])
    for name in target.operation_names:
        for qubits in target[name]:
            if qubits and len(qubits) == 2 and error_of(target, name, qubits) < _BROKEN:
                graph.add_edge(qubits[0], qubits[1], error_of(target, name, qubits))

    def cost(patch: list[int]) -> float:
        links = graph.subgraph(patch).edges()  # a link is used about ten times, a readout once
        return sum(graph[q] for q in patch) + 10 * sum(links) * (size - 1) / max(1, len(links))

    path = rustworkx.generators.path_graph(size)
    found = rustworkx.vf2_mapping(graph, path, subgraph=True, induced=False, call_limit=10**6)
    lines = (sorted(mapping, key=mapping.__getitem__) for mapping in islice(found, 20_000))
    balls = (sorted(_ball(graph, centre, size)) for centre in graph.node_indices())
    whole = sorted({tuple(ball) for ball in balls if len(ball) == size})
    if not whole:
        raise TooLarge(f"the device has no {size} qubits that working links connect")
    return min(lines, key=cost, default=None), sorted(map(list, whole), key=cost)[:_BALLS]


def error_of(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    """The calibrated error of an operation, or zero if there is none."""
    properties = target[name].get(qubits) if name in target else None
    return getattr(properties, "error", None) or 0.0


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
