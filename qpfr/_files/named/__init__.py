"""Formats that say what they are, and so leave nothing to guess."""
