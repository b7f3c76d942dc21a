"""Readers for the files that researchers have. ``docs/files.md`` is their specification."""
