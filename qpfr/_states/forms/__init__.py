"""The forms in which one copy of a state is held, to be projected and measured."""
