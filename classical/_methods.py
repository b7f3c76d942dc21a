"""The ``method=`` option of the classical functions."""

METHODS = ("auto", "bootstrap", "direct")


def check_method(method: str) -> str:
    """``method``, if it names one."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be 'auto', 'bootstrap' or 'direct', not {method!r}")
    return method


def check_bootstrap_only(method: str, name: str) -> None:
    """Refuse ``"direct"`` for the function ``name``, which has only the paper's algorithm."""
    if check_method(method) == "direct":
        raise ValueError(f"{name} has no direct method: use 'auto' or 'bootstrap'")
