"""Formats that hold shapes on a map, read from private copies. Enter at `any_layer`."""
