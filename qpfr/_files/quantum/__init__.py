"""Circuits and amplitudes. Only these readers load Qiskit."""
