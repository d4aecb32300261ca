"""From solves to means, intervals and verdicts. Enter at `aggregate` and `claims`."""
