"""What compiled code shares. Start at `jit`, which compiles it, and `network`, its graph."""
