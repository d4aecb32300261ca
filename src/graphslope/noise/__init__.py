"""What a signal's noise is, judged once and passed on as one record. See `judging`."""
