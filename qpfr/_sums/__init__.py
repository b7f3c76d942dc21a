"""A pure state as a sum of stabilizer states: few of them, or those of the least extent.

``docs/explanations/searches.md`` has the methods. Here a stabilizer state is held as its vector.
"""
