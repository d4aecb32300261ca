"""Speed and accuracy, beside other solvers. Run with `make benchmark`."""
