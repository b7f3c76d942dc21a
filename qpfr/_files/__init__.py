"""Readers of users' files.

``named`` recognizes the formats that say what they are. Any other text is cut into a grid of cells
by ``layouts``. Only ``guesses`` may then skip a part of it, and only if that part is shown to be a
title, an index or a label and no other reading is as plausible.
"""
