"""Classical searches that several parts share: Goldreich-Levin, and those on a table in hand."""
