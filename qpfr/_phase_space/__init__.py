"""The symplectic space F_2^n × F_2^n: Weyl operators, stabilizer states and quadratics."""
