"""Text for a stream whose encoding lacks some of its characters, as cp1252 lacks ⟩ and ≤."""

import codecs

SPELLED = "qpfr-spelled"
"""The ``errors`` under which such a character is spelled in ASCII, or else escaped."""

_ASCII = str.maketrans({"⟩": ">", "≤": "<=", "≥": ">=", "…": "..."})  # those in qpfr's own reports


def legible(text: str, stream: object) -> str:
    """``text``, changed only where ``stream`` could not write it."""
    encoding = getattr(stream, "encoding", None)
    return text.encode(encoding, SPELLED).decode(encoding) if isinstance(encoding, str) else text


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_ASCII)
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELLED, _spell)
