"""What Bell shots show, whether the learner took them or someone recorded them.

The code uses the names of the results' keys. A Pauli's ``weight`` is its squared expectation, and
it is *heavy* if that is large. A Lagrangian's ``share`` is its pass rate: the fraction of the shots
that give +1 for all its members.
"""
