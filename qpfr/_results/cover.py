"""The result of the algorithmic PFR theorem."""

from dataclasses import dataclass
from typing import Any

from qpfr._algebra.bits import to_text
from qpfr._algebra.subspace import Subspace
from qpfr._results.result import Result
from qpfr._results.vectors import bit_strings, listing, stored_vectors
from qpfr._statistics.intervals import Interval, describe


@dataclass(frozen=True)
class LearnedCoset:
    """The coset v + V as the learner gave it, and |A ∩ (v + V)|² / (|A| |V|)."""

    subspace: Subspace
    offset: int
    fidelity: float

    @property
    def basis(self) -> tuple[int, ...]:
        """A basis of V."""
        return self.subspace.basis


@dataclass(frozen=True, kw_only=True, repr=False)
class CoverResult(Result):
    """A subspace V with |V| ≤ |A|, and translates of it that cover A.

    Attributes:
        size: |A|.
        doubling: K = |A + A| / |A|, or an estimate of it unless ``doubling_exact``.
        subspace: V.
        translates: The least vector of each coset of V that meets A.
        coverage: The share of A in those cosets. It is exactly 1 unless A is an oracle, where
            it comes from fresh samples, as does ``learned.fidelity``.
        learned: What the learner found before any fitting, if anything.
        unaided: The translates that the same fitting reaches with no learned coset. For an
            oracle, they are counted on the same samples.
        fitted_from: ``"learned"`` if the learned coset led to fewer translates than that, and
            otherwise ``"greedy"``: classical merging alone does as well.
    """

    kind = "cover"

    size: int
    doubling: float
    doubling_exact: bool
    subspace: Subspace
    translates: tuple[int, ...]
    coverage: float = 1.0
    coverage_interval: Interval = (1.0, 1.0)
    learned: LearnedCoset | None
    fitted_from: str
    unaided: int | None = None

    @property
    def n(self) -> int:
        """The dimension of the space that holds A."""
        return self.subspace.n

    @property
    def basis(self) -> tuple[int, ...]:
        """A basis of V."""
        return self.subspace.basis

    def _answer_to_dict(self) -> dict[str, Any]:
        n, learned = self.n, self.learned
        return {
            "n": n,
            "size": self.size,
            "doubling": self.doubling,
            "doubling_exact": self.doubling_exact,
            "basis": bit_strings(self.basis, n),
            "translates": bit_strings(self.translates, n),
            "coverage": self.coverage,
            "coverage_interval": list(self.coverage_interval),
            "learned": learned
            and {
                "basis": bit_strings(learned.basis, n),
                "offset": to_text(learned.offset, n),
                "fidelity": learned.fidelity,
            },
            "fitted_from": self.fitted_from,
            "unaided": self.unaided,
        }

    @classmethod
    def _answer_from_dict(cls, data: dict[str, Any]) -> dict[str, Any]:
        n, learned = data["n"], data["learned"]
        plain = ("size", "doubling", "doubling_exact", "coverage", "fitted_from")
        return {key: data[key] for key in plain} | {
            "subspace": Subspace(n, stored_vectors(data["basis"], n)),
            "unaided": data.get("unaided"),
            "translates": stored_vectors(data["translates"], n),
            "coverage_interval": tuple(data["coverage_interval"]),
            "learned": learned
            and LearnedCoset(
                Subspace(n, stored_vectors(learned["basis"], n)),
                stored_vectors([learned["offset"]], n)[0],
                learned["fidelity"],
            ),
        }

    def _answer_lines(self) -> list[tuple[str, str]]:
        doubling = f"K = {self.doubling:.4g}" + ("" if self.doubling_exact else " (estimate)")
        count = len(self.translates)
        cover = (
            f"{count} translate{'s' * (count != 1)} of a subspace of dimension {len(self.basis)}"
        )
        if self.coverage_interval == (1, 1):
            checked = "every point is covered"
        else:
            checked = f"share covered {describe(self.coverage, self.coverage_interval)}"
        learned = "nothing"
        if self.learned:
            dim, fidelity = len(self.learned.basis), self.learned.fidelity
            learned = f"a coset of dimension {dim} with fidelity {fidelity:.4g}"
            learned += " (estimate)" * (self.coverage_interval != (1, 1))
        return [
            ("set", f"{self.size:,} point{'s' * (self.size != 1)} in F_2^{self.n}, {doubling}"),
            ("cover", cover),
            ("checked", checked),
            ("learned", learned),
            ("unaided", self._credit()),
            ("basis", listing(bit_strings(self.basis, self.n))),
            ("translates", listing(bit_strings(self.translates, self.n))),
        ]

    def _credit(self) -> str:
        """What the learned coset added to the classical fitting."""
        if self.unaided is None:
            greedy = "; the cover comes from greedy merging" * (self.fitted_from != "learned")
            return "not recorded" + greedy
        saved = self.unaided - len(self.translates)
        credit = f", so the learned coset saves {saved or 'none'}" if self.learned else ""
        return f"classical fitting alone reaches {self.unaided:,}{credit}"
