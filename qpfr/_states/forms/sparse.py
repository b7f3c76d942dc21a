"""A core that is a list of its nonzero amplitudes, on any number of qubits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack, words
from qpfr._algebra.packed import images, parities
from qpfr._algebra.row_set import labels
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl, eliminate
from qpfr._states.forms.fourier_sampling import Amplitudes, bell_phases, slice_phases

_NEGLIGIBLE = 1e-10  # an amplitude that only rounding made
_SHARED_BITS = 10  # up to here, many shots have the same a and share their work
SMALL_CORE = 12  # its state vector serves a shot in microseconds, so nothing else is tried
LEAST_SHOTS = 128  # that must be affordable: the first batch then takes under a minute
_WORK = 1 << 29  # amplitudes that a few seconds of shots go through


@dataclass(frozen=True)
class Sparse:
    """Amplitudes ``fs``, of norm 1, at the basis states ``xs`` of ``bits`` qubits."""

    xs: Rows
    fs: Amplitudes
    bits: int

    @classmethod
    def of(cls, amplitudes: Amplitudes, qubits: Sequence[int] | None = None) -> "Sparse":
        """The table of the first qubits, or of the given ones with |0⟩ between them."""
        xs = np.flatnonzero(abs(amplitudes) > _NEGLIGIBLE)
        rows, bits = xs.astype(np.uint64)[:, None], len(amplitudes).bit_length() - 1
        if qubits is not None:
            rows = images(rows, [1 << qubit for qubit in qubits], bits := max(qubits) + 1)
        return cls(rows, amplitudes[xs], bits)

    def affordable(self) -> int:
        return 1 << 21 if self.bits <= _SHARED_BITS else self.shots_for(len(self.fs))

    def within_reach(self, qubits: int, reason: str = "") -> "Sparse":
        """Itself, unless its first shots would take more than about a minute."""
        if self.affordable() < LEAST_SHOTS:
            raise too_slow(qubits, f", with {len(self.fs):,} amplitudes for each shot{reason}")
        return self

    @staticmethod
    def shots_for(amplitudes: int) -> int:
        return min(1 << 18, _WORK // amplitudes)

    def project(self, on: list[Weyl], carried: list[Weyl]) -> tuple["Sparse", float, list[Weyl]]:
        """The part of a state that W fixes is (1 + W) χ, for a χ whose qubit at W's highest X bit
        is |0⟩. So χ is the new core, and that bit is eliminated from the later operators."""
        core, scale, operators = self, 1.0, on + carried
        for i in range(len(on)):
            W = operators[i]
            if W.a:
                eliminate(operators, i)
                core, scale = core._fold(W)[0]._merged(), scale / 2
            else:
                fixed = parities(core.xs, W.b) == W.sign
                core = Sparse(core.xs[fixed], core.fs[fixed], core.bits)
        norm = float(np.linalg.norm(core.fs))
        core = Sparse(core.xs, core.fs / (norm or 1), core.bits)
        return core, min(1, scale * norm**2), operators[len(on) :]

    def measure(self, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
        """From their echelon form. One without X is a parity. The others shift the core within a
        coset, and their outcomes are a Fourier sample on that coset."""
        core, count = self, len(operators)
        effects = [(1 << i) | eliminate(operators, i) for i in range(count)]
        shifts = [(W, effect) for W, effect in zip(operators, effects, strict=True) if W.a]
        ys = np.zeros((len(self.fs), words(len(shifts))), dtype=np.uint64)
        for j, (W, _) in enumerate(shifts):
            core, moved = core._fold(W)
            ys[:, j // 64] |= moved.astype(np.uint64) << np.uint64(j % 64)
        cosets, drawn = labels(core.xs)[1], self._draw(shots, rng)
        phases = slice_phases(cosets, ys, core.fs, len(shifts), cosets[drawn], rng)

        rows = images(phases, [effect for _, effect in shifts], count)
        for W, effect in zip(operators, effects, strict=True):
            if not W.a:
                rows[(parities(core.xs, W.b) != W.sign)[drawn]] ^= pack([effect], count)
        return rows

    def bell(self, shots: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        """a is the sum of two draws, and b a Fourier sample of ψ(x) ψ(x + a)."""
        a = self.xs[self._draw(shots, rng)] ^ self.xs[self._draw(shots, rng)]
        return a, bell_phases(self.xs, self.fs, self.bits, a, rng)

    def _draw(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """Measure in the computational basis. The outcomes are places in ``xs``."""
        weights = abs(self.fs) ** 2
        counts = rng.multinomial(count, weights / weights.sum())
        return rng.permutation(np.repeat(np.arange(len(weights)), counts))

    def _fold(self, W: Weyl) -> tuple["Sparse", NDArray[np.uint8]]:
        """Apply W to the basis states that have its highest X bit set, and say which those are."""
        moved = parities(self.xs, 1 << (W.a.bit_length() - 1))
        turns = (W.a & W.b).bit_count() % 4 + 2 * (W.sign + parities(self.xs, W.b))
        xs = self.xs ^ (moved[:, None] * pack([W.a], self.bits))
        return Sparse(xs, self.fs * POWERS_OF_I[(moved * turns) % 4], self.bits), moved

    def _merged(self) -> "Sparse":
        """With the amplitudes of equal basis states added."""
        first, place = labels(self.xs)
        fs = np.bincount(place, self.fs.real) + 1j * np.bincount(place, self.fs.imag)
        kept = abs(fs) > _NEGLIGIBLE
        return Sparse(self.xs[first[kept]], fs[kept], self.bits)


def too_slow(qubits: int, cause: str) -> TooLarge:
    return TooLarge(
        f"too hard to simulate: the non-Clifford part of one copy has {qubits} qubits{cause}. "
        'With simulation="clifford-frame" it runs regardless, for minutes or hours'
    )
