"""The command line. Parsing it loads nothing heavy."""
