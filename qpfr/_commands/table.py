"""Every kind of result, and the command that gives it.

Code is named as ``module:name``, and loads on first use, so that ``--help`` stays quick.
"""

from argparse import SUPPRESS
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

from qpfr._commands.flags import (
    BIT,
    CLASSICAL,
    EFFORT,
    ENGINES,
    MEMBERSHIP,
    QUBITS,
    SHOTS,
    WORKERS,
    Flag,
    N,
    reworded,
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """All that the command line, ``load_result`` and ``verify`` know of one kind of result.

    Attributes:
        kind: That of the class ``result``.
        command: Its name, the name of its input and its help, if there is a command.
        when: The flag that chooses this entry in place of the command's first one.
        reader: From the parsed flags and a list for notes, to a ``Given``.
        quantum, classical: The function on each engine.
        planned: What ``--dry-run`` plans, if that is not ``quantum``.
        check: From the result, its input and an ``Audit``, to ``Checks``.
        picture: From the result, its input and the reader's options, to the panels of ``--plot``.
        remarks: From the result and the reader's notes, to more notes.
    """

    kind: str
    result: str
    command: tuple[str, str, str] | None = None
    when: Flag | None = None
    flags: tuple[Flag, ...] = ()
    reader: str | None = None
    quantum: str | None = None
    classical: str | None = None
    planned: str | None = None
    check: str | None = None
    picture: str | None = None
    remarks: str | None = None

    def load(self, part: str) -> Any:
        """The code that one of the attributes names, or None."""
        return (name := getattr(self, part)) and resolve_name(name)


_STATES = ("stabilizer", "STATE", "learn the stabilizer state nearest to a given state")
_MAPS = ("affine", "TABLE", "find an affine map near an S-box")
_DOMAIN = Flag("domain", str, "a file of the inputs on which agreement is counted", "SET", "reader")
_SUM = Entry(
    kind="stabilizer_sum",
    result="qpfr:StabilizerSumResult",
    command=("decompose", "STATE", "write a pure state as a sum of few stabilizer states"),
    flags=(
        Flag("infidelity", float, "stop once the fidelity is within this of 1 (default: 0.01)"),
        Flag("terms", int, "stop at this many terms"),
        QUBITS,
        CLASSICAL,
    ),
    reader="qpfr._commands.readers:a_state",
    classical="classical:decompose_state",
    check="qpfr._verification.sums:sum_checks",
)

ENTRIES = (
    Entry(
        kind="cover",
        result="qpfr:CoverResult",
        command=("cover", "SET", "cover a set by few translates of a subspace"),
        flags=(
            Flag(
                "dim",
                int,
                "the subspace's dimension (default: the most that the set's size allows)",
            ),
            Flag("coverage", float, "the least fraction of the set to cover (default: 1)"),
            Flag("start", str, "a basis of your own subspace, to improve on", "FILE", "reader"),
            *(N, *MEMBERSHIP, EFFORT, *ENGINES),
        ),
        reader="qpfr._commands.readers:a_set_and_start",
        quantum="qpfr:find_subspace",
        classical="classical:find_subspace",
        check="qpfr._verification.covers:cover_checks",
        picture="qpfr.plots._panels:of_cover",
    ),
    Entry(
        kind="parities",
        result="qpfr:ParitiesResult",
        command=("parities", "SAMPLES", "find the parity checks that most samples pass"),
        flags=(N, CLASSICAL, EFFORT),
        reader="qpfr._commands.readers:samples",
        classical="classical:find_parities",
        check="qpfr._verification.parities:parity_checks",
        picture="qpfr.plots._panels:of_parities",
    ),
    Entry(
        kind="stabilizer",
        result="qpfr:StabilizerResult",
        command=_STATES,
        flags=(QUBITS, EFFORT, *ENGINES),
        reader="qpfr._commands.readers:a_state",
        quantum="qpfr:learn_stabilizer",
        classical="classical:learn_stabilizer",
        check="qpfr._verification.states:nearest_checks",
        picture="qpfr.plots._panels:of_state",
    ),
    Entry(
        kind="stabilizer-list",
        result="qpfr:StabilizerListResult",
        command=_STATES,
        when=Flag("tau", float, "list the stabilizer states that have at least this fidelity"),
        flags=(QUBITS, EFFORT, *ENGINES),
        reader="qpfr._commands.readers:a_state",
        quantum="qpfr:list_stabilizers",
        classical="classical:list_stabilizers",
        check="qpfr._verification.states:list_checks",
    ),
    Entry(
        kind="magic",
        result="qpfr:MagicResult",
        command=("magic", "STATE", "measure stabilizer entropies and witnesses of magic"),
        flags=reworded(
            (QUBITS, replace(EFFORT, engine="classical"), *ENGINES),
            precision="the half-width at which the intervals are good enough (default: 0.01)",
            max_shots="take just this many shots, in one job, whatever the precision",
            method=SUPPRESS,  # nothing is learned, so these two change nothing
            restarts=SUPPRESS,
        ),
        reader="qpfr._commands.readers:a_state",
        quantum="qpfr:measure_magic",
        classical="classical:measure_magic",
        check="qpfr._verification.magic:magic_checks",
        picture="qpfr.plots._panels:of_magic",
    ),
    Entry(
        kind="clifford",
        result="qpfr:CliffordResult",
        command=("clifford", "GATE", "learn the Clifford nearest to a gate or a channel"),
        flags=(
            Flag("qasm", str, "write the Clifford as OpenQASM 2", "FILE", "program"),
            EFFORT,
            *ENGINES,
        ),
        reader="qpfr._commands.readers:a_gate",
        quantum="qpfr:learn_clifford",
        classical="classical:learn_clifford",
        check="qpfr._verification.states:clifford_checks",
    ),
    _SUM,
    replace(
        _SUM,
        when=Flag(
            "extent", bool, "prove the stabilizer extent, and find its exact sum", to="program"
        ),
        flags=(QUBITS, CLASSICAL, EFFORT, *WORKERS),
        classical="classical:stabilizer_extent",
    ),
    Entry(
        kind="bell",
        result="qpfr:BellResult",
        command=("bell", "SHOTS", "find the stabilizers that recorded Bell shots show"),
        flags=(
            replace(N, help="the qubits of one copy, which is half of the bits of a shot"),
            Flag(
                "layout",
                str,
                "the order of a shot's bits. By default, the second copy's are on the left, and "
                "qubit 0 is last in each. Any of swapped, interleaved and qubit-0-first, with "
                "commas, change that",
            ),
            Flag(
                "reference",
                str,
                "the intended state, which gives signs and checks the layout",
                "FILE",
                "reader",
            ),
            EFFORT,
        ),
        reader="qpfr._commands.readers:bell_shots",
        quantum="qpfr:learn_from_shots",
        check="qpfr._verification.bell:bell_checks",
        picture="qpfr.plots._panels:of_bell_shots",
    ),
    Entry(
        kind="quadratic",
        result="qpfr:QuadraticResult",
        command=("quadratic", "TABLE", "find a quadratic polynomial near a table or an oracle"),
        flags=(
            N,
            BIT,
            Flag(
                "epsilon",
                float,
                "how far below the best correlation the answer may be (default: 0.1)",
            ),
            EFFORT,
            *ENGINES,
        ),
        reader="qpfr._commands.readers:a_function",
        quantum="qpfr:find_quadratic",
        classical="classical:find_quadratic",
        check="qpfr._verification.quadratics:quadratic_checks",
        picture="qpfr.plots._panels:of_quadratic",
        remarks="qpfr._commands.readers:distance_without_x0",
    ),
    Entry(
        kind="affine",
        result="qpfr:AffineResult",
        command=_MAPS,
        flags=(N, _DOMAIN, EFFORT, *ENGINES),
        reader="qpfr._commands.readers:a_map",
        quantum="qpfr:find_affine_map",
        classical="classical:find_affine_map",
        check="qpfr._verification.maps:affine_checks",
        picture="qpfr.plots._panels:of_map",
    ),
    Entry(
        kind="linear",
        result="qpfr:LinearResult",
        command=_MAPS,
        when=Flag(
            "linear", bool, "find a matrix M such that f(x) + Mx takes few values", to="program"
        ),
        flags=(N, _DOMAIN, EFFORT, *ENGINES),
        reader="qpfr._commands.readers:a_map",
        quantum="qpfr:find_linear_map",
        classical="classical:find_linear_map",
        check="qpfr._verification.maps:linear_checks",
        picture="qpfr.plots._panels:of_map",
    ),
    Entry(
        kind="comparison",
        result="qpfr:Comparison",
        command=("compare", "SET", "run every method on one input, and tabulate the costs"),
        flags=(
            Flag("function", bool, "the input is a function", to="reader", excludes="kind"),
            Flag("state", bool, "the input is a state", to="reader", excludes="kind"),
            Flag("success", float, "give each method the least budget that succeeds at this rate"),
            *(N, BIT, QUBITS, *MEMBERSHIP, *SHOTS),
        ),
        reader="qpfr._commands.readers:anything",
        quantum="qpfr:compare",
        planned="qpfr._comparison.tables:quantum_run",
        picture="qpfr.plots._panels:of_comparison",
    ),
    Entry(kind="sweep", result="qpfr:Sweep"),
    Entry(
        kind="fourier",
        result="qpfr:FourierResult",
        flags=(N, BIT),
        reader="qpfr._commands.readers:a_function",
        check="qpfr._verification.functions:fourier_checks",
    ),
    Entry(
        kind="decomposition",
        result="qpfr:DecompositionResult",
        flags=(N, BIT),
        reader="qpfr._commands.readers:a_function",
        check="qpfr._verification.functions:decomposition_checks",
    ),
)
KINDS = {entry.kind: entry for entry in ENTRIES}
