"""A reader for each file format, by what it holds. Enter at each folder's `any_` module."""
