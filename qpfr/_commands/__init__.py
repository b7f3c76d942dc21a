"""The table of what qpfr can do, and the functions that look a kind of result up in it."""
