"""The entry point: every way out ends in one message and an exit status."""

import io
import os
import sys
import warnings

from qpfr._cli.arguments import parser
from qpfr._run.spelling import SPELLED, printable

_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def main(argv: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED)
    arguments = parser().parse_args(argv)
    try:
        from qpfr._cli.running import run  # numpy and Qiskit load only now

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status = run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt as interruption:
        _say(f"interrupted: {interruption}" if interruption.args else "interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return _CLOSED_PIPE
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return _BAD_INPUT
    except (ValueError, TypeError, ImportError, MemoryError, RuntimeError) as error:
        _say(f"error: {str(error) or type(error).__name__}")
        return _BAD_INPUT
    return status


def _say(message: str) -> None:
    print(f"qpfr: {printable(message)}", file=sys.stderr)
