"""Formats that hold a table. Enter at `any_table.parse_table`, and at `writing`."""
