"""One input through every method, with one ledger for all."""
