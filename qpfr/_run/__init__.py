"""What one call of an algorithm carries along, apart from its input."""
