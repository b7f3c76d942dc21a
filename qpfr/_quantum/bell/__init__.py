"""What Bell shots show, whether the learner took them or someone recorded them."""
