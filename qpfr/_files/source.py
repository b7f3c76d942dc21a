"""From a path, standard input or an open file to bytes, and from bytes to plain text."""

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

from qpfr._files.limits import MAX_BYTES, within
from qpfr._run.spelling import printable

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

_CHUNK = 1 << 24
_MARKS = {  # UTF-32 comes first, since its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive, such as .xlsx or .npz: save it as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"BZh91AY": "compressed: unpack it first",
    b"MATLAB 5": "a .mat file: save it as CSV",
    b"%PDF": "a PDF file",
    b"{\\rtf": "rich text: save it as plain text",
    b"\x80\x04\x95": "a pickle, which is never loaded",
    b"\x80\x05\x95": "a pickle, which is never loaded",
}
# Superscripts stay as they are: 10² is not 102.
_TYPOGRAPHY = {
    **{code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)},
    **{ord("₀") + digit: str(digit) for digit in range(10)},
    **dict.fromkeys(map(ord, "\xa0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), ""),
    **dict.fromkeys(map(ord, "\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "−–"), "-"),
    **dict.fromkeys(map(ord, "“”"), '"'),
    **dict.fromkeys(map(ord, "‘’"), "'"),
    **dict.fromkeys(range(0x2500, 0x2580), "+"),  # boxes become those of plain text
    **dict.fromkeys(map(ord, "─━═┄┅┈┉╌╍"), "-"),
    **dict.fromkeys(map(ord, "│┃║┆┇┊┋╎╏‖"), "|"),
    **dict.fromkeys(range(0x239B, 0x23AF), " "),  # the pieces of tall brackets
}
_PROMPTS = [("sage:", r"\.{4}:"), (">>>", r"\.{3}"), (r"In \[[0-9]+\]:", r"\.{3}:")]
_SIDE_BY_SIDE = re.compile("[⎞⎤⎫][^\n]*[⎛⎡⎧]")


@contextmanager
def opened(source: Source) -> Iterator[bytes]:
    """The content of ``source``. A ValueError raised in the block gains the file's name."""
    try:
        yield _content(source)
    except ValueError as error:
        raise ValueError(
            f"{'standard input' if source == '-' else printable(name_of(source))}: {error}"
        ) from None


def name_of(source: Source) -> str:
    name: Any = getattr(source, "name", None) if hasattr(source, "read") else source
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "the input"


def _content(source: Source) -> bytes:
    if source == "-":
        return _drain(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            within(os.fstat(file.fileno()).st_size, MAX_BYTES, "bytes")
            return _drain(file)
    if not hasattr(source, "read"):
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}")
    return _drain(source)


def _drain(file: IO[Any]) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size = within(size + len(chunks[-1]), MAX_BYTES, "bytes")
    return b"".join(chunks)


def decoded(data: bytes) -> str:
    """The text of a file, in any usual encoding, with ``\\n`` for line ends."""
    for magic, what in _OTHER_FILES.items():
        if data.startswith(magic):
            raise ValueError(f"the file is {what}")
    try:
        text = data.decode(_encoding(data)).removeprefix("\ufeff")
    except UnicodeDecodeError:
        # Data are ASCII, so the choice of code page affects only titles and comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text[:4096] and len(re.findall("[\0-\x08]", text[:4096])) > 2:
        raise ValueError("the file is binary, and of no format that can be read here")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise ValueError("the file is empty")
    return text.removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"


def plain_text(data: bytes) -> str:
    """The decoded text, without code fences, terminal colours and typographic characters."""
    text = decoded(data)
    if not text.isascii():
        if beside := _SIDE_BY_SIDE.search(text):
            raise ValueError(f"line {line_at(text, beside.start())}: several matrices, not one")
        lines = text.split("\n")
        text = "\n".join(line if line.isascii() else line.translate(_TYPOGRAPHY) for line in lines)
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    return _without_prompts(without_fences(text))


def _without_prompts(text: str) -> str:
    """A pasted session of Sage, Python or IPython. Dots alone may mark a gap, and are kept."""
    for first, more in _PROMPTS:
        if re.match(rf"\s*{first} ", text):
            return re.sub(rf"(?m)^[ \t]*(?:{first}|{more})(?= |$)", "", text)
    return text


def without_fences(text: str) -> str:
    """``text`` with Markdown's code fences blanked."""
    return re.sub(r"(?m)^[ \t]*```\w*[ \t]*$", "", text) if "`" in text else text


def line_at(text: str, position: int) -> int:
    """The number of the line that holds a position."""
    return text.count("\n", 0, position) + 1


def shown(text: str) -> str:
    """A quotation short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
