"""The means, intervals and verdicts that sum up the simulations. Start at `aggregate`."""
