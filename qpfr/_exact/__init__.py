"""Proofs of the best stabilizer state or quadratic, by a search of the tree of stabilizer bases.

``docs/explanations/proofs.md`` derives the bound.

From the bottom: ``nodes`` works on one basis, ``walk`` on a
subtree, ``forecast`` foresees the cost of the whole tree, and ``proof`` spends a budget on it.
"""
