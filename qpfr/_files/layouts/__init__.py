"""From lines, brackets or JSON to a grid of cells."""
