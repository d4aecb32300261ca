"""Find a partition of the graph that fits a signal, under noise that is known."""
