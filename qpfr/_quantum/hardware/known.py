"""The samplers and backends that are known to run on this machine. Any other may cost money."""

from typing import Any

from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.backends.aerbackend import AerBackend
from qiskit_aer.primitives import SamplerV2

from qpfr._quantum.hardware.client import is_model

_ROUNDING = 1e-12  # of weight that a bond may lose: a million gates then lose under a millionth


def is_simulator(backend: Any) -> bool:
    return isinstance(backend, AerBackend | BasicSimulator | GenericBackendV2) or is_model(backend)


def is_local(sampler: Any) -> bool:
    """A subclass or a wrapper is not known to be, since it may send its circuits anywhere."""
    return type(sampler) is StatevectorSampler or is_simulator(_simulator(sampler))


def has_noise_model(sampler: Any) -> bool:
    """Whether one of Aer's or Qiskit's samplers adds noise, by its simulator or by its options."""
    if (simulator := _simulator(sampler)) is None:
        return False
    of_run = (sampler.options.run_options or {}).get("noise_model")
    model = of_run or getattr(simulator.options, "noise_model", None)
    return model is not None and not model.is_ideal()


def truncates(runner: Any) -> bool:
    """Whether Aer, or a sampler on it, may cut a matrix product's bonds, which it does silently."""
    simulator = _simulator(runner) or runner
    if not isinstance(simulator, AerBackend):
        return False
    options = {**simulator.options, **(getattr(runner.options, "run_options", None) or {})}
    limit = options.get("matrix_product_state_max_bond_dimension")
    threshold = options.get("matrix_product_state_truncation_threshold") or 0
    cuts = limit is not None or threshold > _ROUNDING
    return cuts and options.get("method") in ("matrix_product_state", "automatic")


def _simulator(sampler: Any) -> Any:
    if type(sampler) is SamplerV2:  # it has no public way to its simulator
        return getattr(sampler, "_backend", None)
    return sampler.backend if type(sampler) is BackendSamplerV2 else None
