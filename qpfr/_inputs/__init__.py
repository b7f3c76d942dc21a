"""What users pass in, and the counted, checked access that algorithms have to it."""
