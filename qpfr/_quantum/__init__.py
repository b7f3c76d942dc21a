"""The quantum engine: a learner that sees only shots, and the sources of those shots."""
