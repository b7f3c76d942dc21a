"""Circuits for states whose stabilizer fidelity is known."""

import math
from typing import TYPE_CHECKING, TypeAlias

import stim

from qpfr._algebra.subspace import Coset, Subspace
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import NormalForm, phase_state
from qpfr._run.arguments import whole_number
from qpfr._run.streams import Seed
from qpfr._states.stabilizer_state import StabilizerState, public
from qpfr.families._example import Example, generator

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MagicState: TypeAlias = Example["QuantumCircuit", StabilizerState]

_T_FIDELITY = math.cos(math.pi / 8) ** 2  # it multiplies over products of one-qubit states
_ONE_QUBIT_CLIFFORDS = ("", "h", "s", "hs", "sh", "hsh")  # all six, up to Paulis
_EXHAUSTED_DICKE = {(4, 2), (6, 2), (6, 4)}  # where every stabilizer state has been tried


def t_state(n: int) -> MagicState:
    """n copies of T|+⟩. The nearest stabilizer state is |+...+⟩, at fidelity cos(π/8)^2n.

    Args:
        n: The number of qubits.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the stabilizer fidelity.

    >>> round(t_state(2).value, 4)
    0.7286
    """
    n = whole_number(n, "n")
    return Example(
        _t_circuit(n, n), public(phase_state(affine_function(n))), _T_FIDELITY**n, optimal=True
    )


def scrambled_t_state(n: int, t: int, *, seed: Seed = None) -> MagicState:
    """t copies of T|+⟩ among n qubits, then a random Clifford circuit: fidelity cos(π/8)^2t.

    The circuit has about 2 log₂ n layers of one-qubit Cliffords and CX gates on a random pairing.

    Args:
        n: The number of qubits.
        t: The number of T gates.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the stabilizer fidelity.

    >>> example = scrambled_t_state(100, 2, seed=1)
    >>> example.answer.n, round(example.value, 4)
    (100, 0.7286)
    """
    n, t, rng = whole_number(n, "n"), whole_number(t, "t", least=0), generator(seed)
    if t > n:
        raise ValueError(f"{t} T-states do not fit on {n} qubits")
    gates: list[tuple[str, list[int]]] = []
    for _ in range(2 * n.bit_length() + 2):
        for qubit in range(n):
            gates += [(name, [qubit]) for name in _ONE_QUBIT_CLIFFORDS[rng.integers(6)]]
        gates += [("cx", pair) for pair in rng.permutation(n)[n % 2 :].reshape(-1, 2).tolist()]
    gates += [("x", [qubit]) for qubit in range(n) if rng.integers(2)]

    circuit, nearest = _t_circuit(n, t), stim.TableauSimulator()
    nearest.set_num_qubits(n)
    nearest.h(*range(t))
    for name, qubits in gates:
        getattr(circuit, name)(*qubits)
        getattr(nearest, name)(*qubits)
    answer = StabilizerState.from_stim(nearest.current_inverse_tableau().inverse())
    return Example(circuit, answer, _T_FIDELITY**t, optimal=True)


def ccz_state() -> MagicState:
    """CCZ|+++⟩. The nearest stabilizer state is |+++⟩.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the stabilizer fidelity 9/16.

    >>> ccz_state().value == 9 / 16
    True
    """
    circuit = _empty_circuit(3)
    circuit.h(range(3))
    circuit.ccz(0, 1, 2)
    return Example(circuit, public(phase_state(affine_function(3))), 9 / 16, optimal=True)


def hoggar_state() -> MagicState:
    """(-1 + 2i, 1, 1, 1, 1, 1, 1, 1)/√12, whose Weyl orbit is Hoggar's 64 equiangular lines.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the stabilizer fidelity 5/12.

    >>> hoggar_state().value == 5 / 12
    True
    """
    circuit = _empty_circuit(3)
    circuit.ry(_angle(8 / 12), 2)  # the heavy amplitude is built on |111⟩, a qubit at a time
    circuit.h([0, 1])
    _controlled_ry(circuit, _angle(6 / 8) - math.pi / 2, [2], 1)
    _controlled_ry(circuit, _angle(5 / 6) - math.pi / 2, [2, 1], 0)
    phase = math.atan2(2, -1)
    for sign in (1, -1):  # with the last cp, a phase on |111⟩ alone
        circuit.cp(sign * phase / 2, 1, 0)
        circuit.cx(2, 1)
    circuit.cp(phase / 2, 2, 0)
    circuit.x(range(3))
    return Example(circuit, _uniform_on(Coset(Subspace(3))), 5 / 12, optimal=True)


def w_state(n: int) -> MagicState:
    """The uniform superposition of the strings of weight 1. For n ≥ 3 the fidelity is 9/(4n).

    A state with no negative amplitude is nearest to a coset, and a coset with j of these strings
    has at least 2^(j-1) points. The best j is 3.

    Args:
        n: The number of qubits.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the stabilizer fidelity.

    >>> w_state(9).value
    0.25
    """
    return dicke_state(n, 1)


def dicke_state(n: int, k: int) -> MagicState:
    """The uniform superposition of the strings of weight k, by Bärtschi and Eidenbenz's circuit.

    The answer is the best coset that fixes some qubits and the parity of the rest.

    Args:
        n: The number of qubits.
        k: The number of ones in a string.

    Returns:
        An ``Example`` whose input is a circuit, and whose value is the answer's fidelity. That is
        known to be optimal if k or n - k is at most 1, and for (4, 2), (6, 2) and (6, 4).

    >>> dicke_state(6, 2).value == 15 / 32
    True
    """
    n, k = whole_number(n, "n"), whole_number(k, "k", least=0)
    if k > n:
        raise ValueError(f"no string of {n} bits has weight {k}")
    circuit = _empty_circuit(n)
    for qubit in range(n - k, n):
        circuit.x(qubit)
    for last in range(n - 1, 0, -1):
        for weight in range(1, min(k, last) + 1):  # keep a 1 on the last qubit, or shift all down
            target, controls = last - weight, sorted({last, last - weight + 1})
            circuit.cx(target, last)
            _controlled_ry(circuit, _angle(1 - weight / (last + 1)), controls, target)
            circuit.cx(target, last)
    coset, fidelity = _best_parity_coset(n, k)
    proved = min(k, n - k) <= 1 or (n, k) in _EXHAUSTED_DICKE
    return Example(circuit, _uniform_on(coset), fidelity, proved)


def _best_parity_coset(n: int, k: int) -> tuple[Coset, float]:
    """The coset has m qubits with the parity of j, and k - j ones among the other, fixed qubits."""
    fidelity, m, j = max(
        (math.comb(m, j) ** 2 / (math.comb(n, k) << (m - 1)), m, j)
        for m in range(1, n + 1)
        for j in range(max(0, k - (n - m)), min(k, m) + 1)
    )
    even = Subspace(n, (0b11 << i for i in range(m - 1)))
    return Coset(even, ((1 << k) - 1) << (m - j)), fidelity


def _uniform_on(coset: Coset) -> StabilizerState:
    return StabilizerState.from_normal_form(NormalForm(coset, affine_function(coset.subspace.n)))


def _empty_circuit(n: int) -> "QuantumCircuit":
    from qiskit import QuantumCircuit  # the other families need not load Qiskit

    return QuantumCircuit(n)


def _t_circuit(n: int, t: int) -> "QuantumCircuit":
    circuit = _empty_circuit(n)
    for qubit in range(t):
        circuit.h(qubit)
        circuit.t(qubit)
    return circuit


def _angle(probability: float) -> float:
    """The RY angle that takes |0⟩ to a state with this probability of 1."""
    return 2 * math.asin(math.sqrt(probability))


def _controlled_ry(
    circuit: "QuantumCircuit", angle: float, controls: list[int], target: int
) -> None:
    """With one or two controls, in RY, CX and Toffoli gates."""
    for sign in (1, -1):
        circuit.ry(sign * angle / 2, target)
        circuit.mcx(controls, target)
