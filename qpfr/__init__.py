"""The algorithmic Polynomial Freiman-Ruzsa theorem, on Qiskit.

The names in ``__all__`` are the public interface. They load on first use, so that the command
line starts at once and the classical engine does not wait for Qiskit.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("plots")  # it needs an extra, which ``import *`` must not
__version__ = "0.1.0"
