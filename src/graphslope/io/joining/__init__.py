"""Match a table's rows to a graph's vertices. Enter at `id_column`, which picks the ids."""
