"""The figures of the study: a file for each family."""
