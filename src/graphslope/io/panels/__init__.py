"""Read places through time, from a long table or from one with a column for each time.

The places are joined to the graph as any table's rows are. Their problem is then spread over the
times, so that its graph is a `Panel` and its arrays have a value for each cell.
"""
