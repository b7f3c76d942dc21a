"""One copy of the state that a circuit prepares, as both engines need it. It draws no shots."""
