"""The figures of the study: a file for each kind of experiment, and `curves` for all."""
