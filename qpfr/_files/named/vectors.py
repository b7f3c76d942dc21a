"""What a named format gives."""

from collections.abc import Sequence
from typing import NamedTuple

from qpfr._algebra.bits import Rows, pack, unpack
from qpfr._files.limits import check_size


class Vectors(NamedTuple):
    """Vectors of ``n`` bits, read as ``form``.

    Attributes:
        is_table: They are the values of a function, with f(0) first.
        stated: The file states n. Otherwise that is the least that holds them.
        counts: How often each occurred, if the file says so.
    """

    rows: Rows
    n: int
    form: str
    is_table: bool
    stated: bool = True
    counts: Sequence[int] | None = None

    @classmethod
    def of(cls, values: Sequence[int], n: int | None, form: str, *, is_table: bool) -> "Vectors":
        width = n or max(1, max(values).bit_length())
        check_size(len(values), width)
        return cls(pack(values, width), width, form, is_table, stated=n is not None)

    def with_width(self, n: int | None) -> "Vectors":
        """Held against ``--n``, unless it is a Boolean function, whose inputs that counts."""
        if n in (None, self.n) or (self.is_table and self.n == 1):
            return self
        if self.stated or (n or 0) < self.n:
            raise ValueError(f"the file's values have {self.n} bits, but n is {n}")
        return Vectors.of(unpack(self.rows), n, self.form, is_table=self.is_table)
