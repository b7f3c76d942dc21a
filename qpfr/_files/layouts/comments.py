"""Removing comments and joining continued lines, with every line keeping its number."""

import re

from qpfr._files.limits import MAX_ENTRIES, within
from qpfr._files.source import line_at

_COMMENT = re.compile(
    r"""(?P<quoted>"[^"\n]*")
    | (?P<error>\#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|SPILL!))
    | /\*.*?(?:\*/|(?P<open_c>\Z)) | \(\*.*?(?:\*\)|(?P<open_ml>\Z))
    | (?:\#|(?<!:)//|(?<![0-9])%)[^\n]*""",
    re.VERBOSE | re.DOTALL,
)


def without_comments(text: str) -> str:
    """``text`` without the comments of Python, C, MATLAB and Mathematica."""
    within(text.count("\n"), MAX_ENTRIES + 100, "lines")  # leaves room for a title
    last = max(text.rfind(mark) for mark in "#/%*")  # most files have comments at the top only
    if last >= 0:
        end = text.find("\n", last) + 1 or len(text)
        text = _COMMENT.sub(_blank, text[:end]) + text[end:]
    if "\\" in text and not re.search(r"(?m)^[ \t]*/.*\\$", text):  # not a border's corner
        text = re.sub(r"(?m)^(?:.*(?<!\\)\\\n)+.*", _joined, text)
    return text


def _blank(match: re.Match[str]) -> str:
    if match.lastgroup == "quoted":
        return match[0]
    if match.lastgroup is None:
        return "\n" * match[0].count("\n") or " "
    spreadsheet = f"{match[0]} is a spreadsheet's error, not a value"
    problem = spreadsheet if match.lastgroup == "error" else "a comment is never closed"
    raise ValueError(f"line {line_at(match.string, match.start())}: {problem}")


def _joined(match: re.Match[str]) -> str:
    """GAP and Magma break long lines with a backslash, even within a number."""
    return match[0].replace("\\\n", "") + "\n" * match[0].count("\n")
