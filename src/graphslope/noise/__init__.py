"""What a signal's noise is."""
