"""Notation that would pass for a polynomial over F_2, and means something else."""

import re

from qpfr._files.source import line_at, shown

_FIELD = re.compile(
    r"""[a-z)]\s*+(?:\^|\*\*)\s*+[({]?\s*+(?:-|[2-9]|1[0-9]) | [a-z)][⁻¹²³⁴-⁹]  # powers
    | \btr(?:ace)?(?![a-z])[^\s(]{0,20}+\s*+\(  # a trace
    | \bz\(2\^ | \b1\s*+/\s*+x\b  # GAP's elements, and an inverse""",
    re.VERBOSE,
)
_VALUES = re.compile(r"[,:]|[0-9]\s++[0-9]|[0-9a-f]{8}")  # beside which a formula is only a name
_LOGIC = re.compile(r"\b(?:and|or|not|nand|nor)\b")
_EQUATION = re.compile(r"[+*⊕&]\s*+[a-z]|[0-9]\s*+x_?[0-9]|[+^⊕&]$")
_MODULUS = re.compile(
    r"(?m)^[^#%/\n]*[\w)][ \t]*+(%[ \t]*+(?!2[ \t;)]*$)[0-9]+)[ \t]*(?:[-+*^&;)]|$)"
)


def is_field_formula(line: str) -> bool:
    return bool(_FIELD.search(line)) and not _VALUES.search(line)


def field_error(formula: str, line: int) -> ValueError:
    return ValueError(
        f"line {line}: {shown(formula.strip())} looks like a polynomial over GF(2^n), which is not "
        "read, since its values depend on the field's basis. Give its table, as Sage makes it from "
        "F = GF(2^n) by [f(F.from_integer(i)).to_integer() for i in range(2^n)]. If the variables "
        "are bits, write them as x0, x1, ... without powers"
    )


def refuse_lookalike(left: str, right: str, line: int) -> None:
    """Check the two sides of a statement, in lower case."""
    if _FIELD.search(right):
        raise field_error(right, line)
    if word := _LOGIC.search(right):
        raise ValueError(
            f"line {line}: {shown(word[0])} does not belong in a polynomial: write a*b for and, "
            "a + b + a*b for or, and 1 + a for not"
        )
    if _EQUATION.search(re.sub(r"\(.*\)", "", left)):
        raise ValueError(
            f"line {line}: {shown(left)} on the left of = is no name, so this is an equation or an "
            "update: write the function as one polynomial"
        )


def refuse_modulus(text: str) -> None:
    """A remainder would be lost as a MATLAB comment. Only a last ``% 2`` changes nothing."""
    if found := _MODULUS.search(text):
        raise ValueError(
            f"line {line_at(text, found.start())}: {shown(found[1])} may be a remainder or a "
            "comment: remove it if the polynomial is over F_2, since no other ring is read"
        )


def refuse_joined_indices(variables: set[int]) -> None:
    """For a sum of single variables: tables of forms write x1*x2*x3 as x123."""
    long = [i for i in variables if i > 9]
    if len(long) > 1 and all(list(str(i)) == sorted(set(str(i))) for i in long):
        product = "*".join(f"x{digit}" for digit in str(max(long)))
        raise ValueError(
            f"x{max(long)} may be one variable, or short for {product}: pass --n, or write the "
            "products out"
        )
