"""What the algorithms return, and its stored form."""
