"""The error for an input that is sound, but beyond what a method can do."""


class TooLarge(ValueError):
    """Another method, engine or backend may still take this input."""
