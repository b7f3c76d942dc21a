"""One call of a quantum function: its options, its plan, and the shots that it buys."""
