"""Join a table to a graph: find its column of ids, match them to vertices, select its signals.

`vertex_tables.read_table` reads the table, and `selection.signals_for` picks its columns.
"""
