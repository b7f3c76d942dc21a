"""The facts of a run, kept in a folder. ``docs/journal.md`` gives the format."""
