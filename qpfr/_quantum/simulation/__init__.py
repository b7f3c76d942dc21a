"""Sources of shots that run on this machine."""
