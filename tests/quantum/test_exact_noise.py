"""The quick simulation of a device model, against Aer's."""

import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2, FakeSherbrooke
from scipy.stats import chisquare
from true_mixtures import doped

import qpfr
from qpfr._quantum.hardware.exact_noise import ExactNoise
from qpfr._quantum.hardware.noise import noise_on


@pytest.mark.parametrize("model", [FakeFez, FakeSherbrooke, FakeManilaV2])
def test_the_law_is_that_of_aers_density_matrix(model):
    """Their two-qubit gates are cz, ecr and cx. One qubit of each copy is not measured."""
    backend, n = model(), 2 if model is FakeManilaV2 else 3
    plan = qpfr.plan(
        qpfr.learn_stabilizer, doped(n, 2, 1), qubits=range(n - 1, 0, -1), backend=backend
    )
    for circuit in plan.circuits.values():
        simulate, noise = ExactNoise(backend, [circuit], {}), noise_on(backend, [circuit])
        aer = AerSimulator(noise_model=noise, method="density_matrix", seed_simulator=1)
        law, places = simulate.law(circuit)
        read = {
            circuit.find_bit(s.clbits[0]).index: s.qubits[0]
            for s in circuit.get_instructions("measure")
        }

        bare = circuit.remove_final_measurements(inplace=False)
        bare.save_probabilities([read[place] for place in places[::-1]])
        exact = aer.run(bare, shots=1).result().data()["probabilities"].reshape(law.shape)
        for axis, place in enumerate(places):
            flip = backend.target["measure"][circuit.find_bit(read[place]).index,].error
            exact = (1 - flip) * exact + flip * np.flip(exact, axis)
        assert law == pytest.approx(exact, abs=1e-7)  # Aer drops the smallest Kraus operators

        ours = simulate((circuit, None, 50_000), 1).data.shot.get_int_counts()
        for counts in (ours, aer.run(circuit, shots=50_000).result().get_counts().int_outcomes()):
            seen = [
                counts.get(sum(b << p for b, p in zip(x, places, strict=True)), 0)
                for x in np.ndindex(law.shape)
            ]
            assert chisquare(seen, 50_000 * law.ravel() / law.sum()).pvalue > 1e-4
