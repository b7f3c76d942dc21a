"""The circuits that make copies of the state for each kind of input, and that measure them."""
