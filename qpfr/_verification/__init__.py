"""Rechecking a result against its input, without any learner."""
