"""A quantum state, whatever form it was given in. It answers for itself, and draws no shots.

``given.as_state`` is the one place that asks what a value is, and ``state.State`` is what the rest
of qpfr may ask of the answer.
"""
