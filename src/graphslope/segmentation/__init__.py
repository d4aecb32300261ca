"""Find a few regions on one part of the data, and test their borders on the rest. See `api`."""
