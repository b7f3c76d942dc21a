"""What sampled figures mean: their intervals, and whether they stand above chance."""
