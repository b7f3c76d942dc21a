"""Agnostic stabilizer learning. Nothing here can reach a circuit, an amplitude or an input."""
