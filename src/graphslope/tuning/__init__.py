"""What the noise is, and how strongly to smooth it. Enter at `noise`, `risk` and `strength`."""
