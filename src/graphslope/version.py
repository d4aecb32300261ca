"""Kept in the code, since a conda environment holds the package without its metadata."""

__version__ = "0.1.0"
