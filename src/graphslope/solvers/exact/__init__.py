"""From an iterate to the exact minimiser and its duality gap. Enter at `finish.try_finish`."""
