"""Calling an oracle circuit on bit strings, many at a time."""
