"""The quantum engine.

The paper's algorithms are the four modules here and ``learner``, which sees only shots.
Everything that it takes to get those shots is in ``plumbing``.
"""
