"""The quantum engine.

The paper's algorithms are the four modules here and ``learner``, which sees only shots.
The other packages get those shots, and ``checks`` says how near the best an answer is.
"""
