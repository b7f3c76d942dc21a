"""Linear algebra over F_2. One vector is an int; many are packed rows of uint64 words."""
