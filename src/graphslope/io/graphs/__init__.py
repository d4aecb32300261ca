"""Graphs from files and downloads. Enter at `reading.read_graph`."""
