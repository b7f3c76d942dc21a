"""A projection that is too entangled to simulate costs its shots, and not the run."""

import pytest
from qiskit import QuantumCircuit

from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.measuring.experiments import bell_experiment
from qpfr._quantum.simulation import one_copy
from qpfr._states.given import as_state


def test_it_gives_no_shots_and_says_why(monkeypatch):
    def project(core, operators, count, project=one_copy.project):
        if count:
            raise TooLarge("it needs large bonds")
        return project(core, operators, count)

    copy = one_copy.OneCopy(as_state(QuantumCircuit(2)).simulated("auto")[1])
    monkeypatch.setattr(one_copy, "project", project)
    with pytest.warns(UserWarning, match="no shots, because it needs large bonds"):
        prepared, rows = copy(bell_experiment(2, 10, (Weyl(0, 1),), [2, 8]))
    assert (prepared, len(rows)) == (0, 0)
