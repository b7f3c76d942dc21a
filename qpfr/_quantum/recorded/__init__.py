"""Learning from Bell shots that were already taken."""
