"""Classical searches on a table that is in hand, with which both engines finish."""
