"""Users' files, in and out. Enter at `problem.read_problem`, and for writing at `output`."""
