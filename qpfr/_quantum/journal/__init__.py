"""The facts of a run, kept in a folder. ``docs/reference/formats.md`` gives the format."""
