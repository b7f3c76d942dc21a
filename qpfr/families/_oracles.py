"""Oracle circuits whose structure a random network of CNOTs hides."""

from typing import TYPE_CHECKING

import numpy as np

from qpfr._algebra.bits import ones, random_vector
from qpfr._algebra.subspace import Subspace, dual_basis
from qpfr._inputs.circuit_oracles import CircuitFunction, CircuitSet
from qpfr._phase_space.quadratic import Quadratic, random_quadratic
from qpfr._run.arguments import whole_number
from qpfr._run.streams import Seed
from qpfr.families._example import Example, generator, largest_subspace

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def hidden_cubic(
    n: int, terms: int = 1, *, seed: Seed = None
) -> Example[CircuitFunction, Quadratic]:
    """A uniformly random quadratic plus products of three hidden linear forms, as a phase oracle.

    The answer is the quadratic, at correlation (3/4)^``terms``. Others tie with it.

    Args:
        n: The number of variables.
        terms: The number of cubic terms, whose forms are all independent.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a ``CircuitFunction``, and whose value is the answer's
        correlation.

    >>> example = hidden_cubic(100, 2, seed=1)
    >>> example.input, example.value
    (<CircuitFunction on F_2^100>, 0.5625)
    """
    n, terms, rng = whole_number(n, "n"), whole_number(terms, "terms", least=0), generator(seed)
    if 3 * terms > n:
        raise ValueError(f"{terms} cubic terms need {3 * terms} variables, not {n}")
    q, (network, _) = random_quadratic(rng, n), _network(n, n, rng)
    circuit = network.copy()
    for i in range(terms):
        circuit.ccz(3 * i, 3 * i + 1, 3 * i + 2)
    circuit.compose(network.inverse(), inplace=True)
    for i, row in enumerate(q.rows):
        if (row >> i) & 1:
            circuit.z(i)
        if others := list(ones(row & ~(1 << i))):
            circuit.cz(i, others)
    circuit.global_phase = np.pi * q.constant
    return Example(CircuitFunction(circuit), q, 0.75**terms, optimal=terms <= 1)


def hidden_cosets(
    n: int, r: int, *, dim: int | None = None, sized: bool = True, seed: Seed = None
) -> Example[CircuitSet, Subspace]:
    """A membership circuit for H + {0, e1, ..., er}, in a hidden basis of F_2^n.

    The answer takes r + 1 - ⌊log₂(r + 1)⌋ translates. For r ≥ 2, the nearest coset holds three of
    the r + 1 cosets of H, at fidelity 9 / (4 (r + 1)).

    Args:
        n: The length of a point.
        r: The number of cosets beside H.
        dim: That of H. By default it is n - r. Otherwise the input is given the set's span.
        sized: Whether the input is told its size.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a ``CircuitSet``, and whose value is the least number of
        translates.

    >>> example = hidden_cosets(200, 4, seed=1)
    >>> example.input.size == 5 << 196, example.value
    (True, 3)
    """
    n, r, rng = whole_number(n, "n"), whole_number(r, "r"), generator(seed)
    dim = whole_number(n - r if dim is None else dim, "dim", least=0)
    if dim + r > n:
        raise ValueError(f"H and {r} more directions do not fit in F_2^{n}")
    network, forms = _network(n, n + 1, rng)
    directions, shift = dual_basis(forms, n), random_vector(rng, r) << dim
    circuit, tested = network.copy(), list(range(dim, n))
    for offset in (0, *(1 << (dim + i) for i in range(r))):
        circuit.mcx(tested, n, ctrl_state=(offset ^ shift) >> dim)
    circuit.compose(network.inverse(), inplace=True)

    size = (r + 1) << dim
    basis = Subspace(n, directions[: dim + r]).basis  # which shows nothing of H
    A = CircuitSet(circuit, basis, size=size if sized else None)
    V = largest_subspace(n, directions, size)
    return Example(A, V, r + 1 - (V.dim - dim), optimal=True)


def _network(n: int, qubits: int, rng: np.random.Generator) -> tuple["QuantumCircuit", list[int]]:
    """CNOTs on the first n qubits, in enough random layers to mix them, and the form that each
    of those qubits then holds."""
    from qiskit import QuantumCircuit  # the other families need not load Qiskit

    circuit, forms = QuantumCircuit(qubits), [1 << i for i in range(n)]
    for _ in range(3 * n.bit_length() + 4):
        for control, target in rng.permutation(n)[n % 2 :].reshape(-1, 2).tolist():
            circuit.cx(control, target)
            forms[target] ^= forms[control]
    return circuit, forms
