"""Choose a table's signals, and match its rows to a graph's vertices. Enter at `signals`."""
