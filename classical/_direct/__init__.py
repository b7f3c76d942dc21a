"""The direct method: faster routes to the same answers, heuristic where the paper has proofs."""
