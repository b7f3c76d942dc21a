"""Simulated circuits draw their own random numbers, whichever sampler runs them."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qpfr._quantum.hardware.devices import find_device

SEEDED = {
    "model": lambda: (FakeManilaV2(), None),
    "client": lambda: (None, Sampler(FakeManilaV2())),
    "aer backend": lambda: (AerSimulator(seed_simulator=1), None),
    "aer sampler": lambda: (None, SamplerV2(seed=1)),
    "statevector": lambda: (None, StatevectorSampler(seed=1)),
    "backend sampler": lambda: (
        None,
        BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
    ),
}


@pytest.mark.parametrize("kind", SEEDED)
def test_coins_agree_only_where_their_seeds_do(kind):
    device, coin = find_device(*SEEDED[kind]()), QuantumCircuit(1, 1)
    coin.h(0)
    coin.measure(0, 0)
    pub = transpile(coin, device.backend, seed_transpiler=0), None, 400
    jobs = (device.submit([pub] * 2, seeds, "tag") for seeds in ([10**5, 10**6], [10**7, 10**5]))
    first, second, later, again = (r.data.c.array for job in jobs for r in job.result())
    assert np.array_equal(first, again)
    assert np.mean(first == second) < 0.6 and np.mean(first == later) < 0.6
