"""From one seed to a random stream for each part of a run."""

from typing import TypeAlias

import numpy as np

from qpfr._run.arguments import whole_number

Seed: TypeAlias = int | np.random.Generator | None


class Streams:
    """Independent generators, so that a change to one step leaves the others' draws alone.

    Attributes:
        learner: For the search, quantum or classical.
        model: For the dense model.
        fitting: For turning what was learned into an answer.
        checking: For the fresh samples behind a reported figure.
        survey: For the samples that the direct method and the fitting share.
        proof: For the exact search.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.learner, self.model, self.fitting, self.checking, self.survey, self.proof = (
            np.random.default_rng([seed, part]) for part in range(6)
        )


def whole_seed(seed: Seed) -> int:
    """An int that repeats the run: the seed itself, or a draw from the given or a new generator."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(1 << 53))  # exact in any JSON reader
    return whole_number(seed, "seed", least=0)
