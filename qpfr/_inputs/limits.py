"""Inputs that are sound, but beyond what a method can do."""

MOST_WIDTH = 4096  # qubits or variables; a stabilizer state that wide takes 40 s, within 4 GB
MOST_QUBITS = 26  # a state vector of 1 GiB
MOST_MIXED = MOST_QUBITS // 2  # a density matrix of as much
MAX_BITS = 100_000  # of a vector; also variables and qubits
MAX_GATES = 1 << 22  # with loops and gate definitions written out


class TooLarge(ValueError):
    """A valid input that is too large for a method. Another engine or backend may take it."""


def within(count: int, limit: int, what: str) -> int:
    """``count``, if it is at most ``limit``."""
    if count > limit:
        raise ValueError(f"too many {what}: the limit is {limit:,}")
    return count


def require_width(count: int, what: str) -> None:
    """Refuse before any work, since time grows with the cube of the width."""
    if count > MOST_WIDTH:
        raise TooLarge(f"too many {what}: there are {count:,}, and the limit is {MOST_WIDTH:,}")


def require_qubits(qubits: int, what: str) -> None:
    if qubits > MOST_QUBITS:
        raise TooLarge(
            f"too wide to simulate: {what} would need {qubits} qubits, "
            f"and the limit is {MOST_QUBITS}"
        )


def require_mixed(qubits: int, what: str) -> None:
    if qubits > MOST_MIXED:
        raise TooLarge(
            f"too wide to hold: {what} would be a density matrix of {qubits} qubits, "
            f"and the limit is {MOST_MIXED}"
        )
