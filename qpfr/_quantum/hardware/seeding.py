"""Giving each simulated circuit its own random numbers.

A seeded sampler draws the same numbers for every circuit of a job, or for every job. Their errors
would then move together, and no interval would hold.
"""

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeAlias

from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler

Pub: TypeAlias = tuple[QuantumCircuit, None, int]


def one_by_one(run: Callable[[Pub, int], Any], pubs: list[Pub], seeds: Sequence[int]) -> Future:
    """A finished job, as a sampler would give it. Every simulator takes a seed of 30 bits."""
    job = Future[list[Any]]()
    try:
        job.set_result([run(p, s % (1 << 30) + 1) for p, s in zip(pubs, seeds, strict=True)])
    except Exception as error:
        job.set_exception(error)
    return job


def reseeded(sampler: Any, seed: int) -> Any:
    """A copy of one of Qiskit's or Aer's own samplers."""
    if isinstance(sampler, StatevectorSampler):
        return StatevectorSampler(seed=seed)
    if isinstance(sampler, BackendSamplerV2):
        options = vars(sampler.options) | {"seed_simulator": seed}
        return BackendSamplerV2(backend=sampler.backend, options=options)
    sampler = copy.copy(sampler)
    sampler._seed = seed  # Aer's has no public way to set it
    return sampler
