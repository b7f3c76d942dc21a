"""The paper's reductions, each written once, with the learner as an argument."""
