"""Match a table's rows to a graph's vertices. `id_column` picks the ids, and `rows` joins."""
