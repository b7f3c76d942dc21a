"""The result of localization with outliers."""

import textwrap
from dataclasses import dataclass

from qpfr._algebra.bits import ones, to_text
from qpfr._results.codec import Vector
from qpfr._results.result import Result
from qpfr._results.vectors import listing

_NOTATIONS = ("bits", "hex", "decimal")
_LINE = 84  # characters, which leaves room for a line's name
_SHOWN_LINES = 8  # of outliers, so that the checks stay on the screen


@dataclass(frozen=True, kw_only=True, repr=False)
class ParitiesResult(Result):
    """The coset of F_2^n on which ``checks[j]·x = values[j]`` for each j.

    If no check beats chance, ``signal`` is false and there are no checks and no outliers. All
    figures are counts on the given samples, which also chose the checks, so they are no estimates
    for new samples.

    Many bases describe one coset. The checks that every sample passes come first, and then those
    that the most samples pass. Among checks whose pass rates differ only by sampling error, the one
    with the fewest ones is taken.

    Attributes:
        n: The bits of a sample.
        checks: Independent masks, as ints.
        values: The parity that each mask has.
        shares: The pass rates: for each check, the fraction of the samples that pass it.
        size: The number of samples, repeats included.
        inside: The number of those that pass all the checks.
        outliers: The others, each once, in increasing order.
        notation: How the input wrote its vectors, and so the report: bits, hex or decimal.
    """

    kind = "parities"

    n: int
    checks: tuple[Vector, ...]
    values: tuple[int, ...]
    shares: tuple[float, ...]
    size: int
    inside: int
    outliers: tuple[Vector, ...]
    notation: str = "bits"

    def _check_form(self) -> None:
        if not len(self.checks) == len(self.values) == len(self.shares):
            raise ValueError("there must be as many values and shares as checks")
        if any(value not in (0, 1) for value in self.values):
            raise ValueError("each of the values must be 0 or 1")
        if self.notation not in _NOTATIONS:
            raise ValueError(f"the notation must be one of {', '.join(_NOTATIONS)}")

    def _answer_lines(self) -> list[tuple[str, str]]:
        samples = ("samples", f"{self.size:,} in F_2^{self.n}")
        if not self.checks:
            return [samples, ("checks", "none found that beats chance")]
        inside = f"{self.inside:,} samples, or {self.inside / self.size:.1%}"
        return [
            samples,
            ("coset", f"of dimension {self.n - len(self.checks)}, which holds {inside}"),
            ("checks", listing(self._check_lines())),
            ("outliers", self._outlier_lines()),
        ]

    def _check_lines(self) -> list[str]:
        masks = list(map(self._written, self.checks))
        width = max(map(len, masks))
        return [
            f"{mask:>{width}}  {share:6.1%} pass  {equation(check, value)}"
            for mask, share, check, value in zip(
                masks, self.shares, self.checks, self.values, strict=True
            )
        ]

    def _outlier_lines(self) -> str:
        if not self.outliers:
            return "none"
        count, kinds = self.size - self.inside, len(self.outliers)
        head = f"{count:,}" + f", of which {kinds:,} are distinct" * (kinds != count)
        text = " ".join(map(self._written, self.outliers[: _SHOWN_LINES * _LINE]))
        lines = textwrap.wrap(text, _LINE, break_long_words=False)
        shown = lines[:_SHOWN_LINES]
        left = kinds - sum(len(line.split()) for line in shown)
        return "\n".join([head, *shown, *[f"... and {left:,} more in the JSON form"] * (left > 0)])

    def _written(self, v: int) -> str:
        if self.notation == "hex":
            return f"0x{v:0{-(-self.n // 4)}x}"
        return str(v) if self.notation == "decimal" else to_text(v, self.n)


def equation(check: int, value: int) -> str:
    """A check by the numbers of its bits.

    >>> equation(0b101, 1), equation(0b111100, 0)
    ('x0 + x2 = 1', 'x2 + ... + x5 = 0')
    """
    names = [f"x{bit}" for bit in ones(check)]
    if len(names) > 3 and "0" not in f"{check:b}".rstrip("0"):
        names[1:-1] = ["..."]
    return f"{' + '.join(names) or 0} = {value}"
