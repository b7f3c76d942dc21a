"""Giving each simulated circuit its own random numbers.

A seeded sampler draws the same numbers for every circuit of a job, or for every job. Their errors
would then move together, and no interval would hold.
"""

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, TypeAlias

from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from qpfr._quantum.hardware.client import client
from qpfr._quantum.hardware.noise import noise_on

Pub: TypeAlias = tuple[QuantumCircuit, None, int]
Simulation: TypeAlias = Callable[[Pub, int], Any]
"""From one circuit and its seed to its result."""


def one_by_one(run: Simulation, pubs: list[Pub], seeds: Sequence[int]) -> Future:
    """A finished job, as a sampler would give it. Every simulator takes a seed of 30 bits."""
    job = Future[list[Any]]()
    try:
        job.set_result([run(p, s % (1 << 30) + 1) for p, s in zip(pubs, seeds, strict=True)])
    except Exception as error:
        job.set_exception(error)
    return job


def on_sampler(sampler: Any) -> Simulation:
    return lambda pub, seed: _reseeded(sampler, seed).run([pub]).result()[0]


def on_model(model: Any, circuits: list[QuantumCircuit], options: Any) -> Simulation:
    """Without ``options`` for IBM's client, that would only copy the chip for each circuit."""
    noise = noise_on(model, circuits)
    if options is None:
        return on_sampler(SamplerV2(options={"backend_options": {"noise_model": noise}}))
    return on_client(AerSimulator(noise_model=noise, target=model.target), options)


def on_client(mode: Any, options: Any) -> Simulation:
    """IBM's client simulates any backend but its own."""
    sampler = client().Sampler(mode=mode, options=copy.deepcopy(options))

    def simulate(pub: Pub, seed: int) -> Any:
        sampler.options.simulator.seed_simulator = seed
        return sampler.run([pub]).result()[0]

    return simulate


def _reseeded(sampler: Any, seed: int) -> Any:
    """A copy of one of Qiskit's or Aer's own samplers."""
    if isinstance(sampler, StatevectorSampler):
        return StatevectorSampler(seed=seed)
    of_run = {k: v for k, v in (sampler.options.run_options or {}).items() if k != "seed_simulator"}
    if isinstance(sampler, BackendSamplerV2):
        options = vars(sampler.options) | {"seed_simulator": seed, "run_options": of_run}
        return BackendSamplerV2(backend=sampler.backend, options=options)
    sampler = copy.copy(sampler)  # Aer's has no public way to set these
    sampler._seed, sampler._options = seed, replace(sampler.options, run_options=of_run)
    return sampler
