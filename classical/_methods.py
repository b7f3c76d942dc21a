"""The ``method=`` option of the classical functions."""

METHODS = ("auto", "bootstrap", "direct")


def check_method(method: str) -> str:
    """``method``, if it names one."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be 'auto', 'bootstrap' or 'direct', not {method!r}")
    return method
