"""IBM's client, which is optional: loading it, and knowing its objects and its errors."""

import importlib
import re
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any


class BackendError(RuntimeError):
    """A backend could not be reached, or a job gave no shots."""


def client(module: str = "") -> ModuleType:
    """IBM's client, or one of its modules."""
    try:
        package = importlib.import_module("qiskit_ibm_runtime")
    except ImportError:
        raise BackendError(
            "IBM devices and their models need the extra 'ibm': pip install qiskit-ibm-runtime"
        ) from None
    return importlib.import_module(f"{package.__name__}.{module}") if module else package


def is_ibm(value: Any, module: str, name: str) -> bool:
    """``isinstance`` for a class of IBM's client, without loading the client."""
    loaded = sys.modules.get(f"qiskit_ibm_runtime.{module}")
    return loaded is not None and isinstance(value, getattr(loaded, name, ()))


def is_model(backend: Any) -> bool:
    return is_ibm(backend, "fake_provider.fake_backend", "FakeBackendV2")


def is_session(value: Any) -> bool:
    """A batch is a session too."""
    return is_ibm(value, "session", "Session")


def is_sampler(value: Any) -> bool:
    return is_ibm(value, "executor_sampler", "SamplerV2")


def sampler_within(sampler: Any) -> Any:
    """IBM's sampler, if ``sampler`` is one or holds one as an attribute."""
    return next(filter(is_sampler, [sampler, *getattr(sampler, "__dict__", {}).values()]), None)


def service_of(backend: Any) -> Any:
    """The account behind a real device, and ``None`` for anything else."""
    return backend.service if is_ibm(backend, "ibm_backend", "IBMBackend") else None


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error and those behind it. The client wraps a reply's error, and often hides it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def http_reply(error: BaseException) -> Any:
    """The reply that caused an error, if one came."""
    names = ("response", "http_response")  # of requests, and of IBM Cloud's own library
    replies = (getattr(cause, name, None) for cause in causes(error) for name in names)
    return next((reply for reply in replies if hasattr(reply, "status_code")), None)


def http_status(error: BaseException) -> int | None:
    return getattr(http_reply(error), "status_code", None)


def is_transport(error: BaseException) -> bool:
    """Whether a request failed, as opposed to the use of its reply."""
    return any(type(c).__module__.startswith(("requests.", "urllib3.")) for c in causes(error))


def is_throttled(error: BaseException) -> bool:
    """Whether the service asked for fewer requests. Once urllib3 has retried, only text tells."""
    return http_status(error) == 429 or any("too many 429" in str(c) for c in causes(error))


def explain(error: BaseException, service: Any) -> str:
    """An error's text, without any credential."""
    if is_throttled(error):
        return "HTTP 429, too many requests: wait, or pause other programs that use the account"
    text = f"{type(error).__name__}: {error}"
    account: dict[str, str] = getattr(service, "active_account", dict)() or {}
    if token := account.get("token"):
        text = text.replace(token, "***")
    return re.sub(r"(?i)(bearer\s+|(?:token|api_?key)['\"]?\s*[=:]\s*)\S+", r"\1***", text)
