"""Asking for measurements on copies of a state, within what their source can afford."""
