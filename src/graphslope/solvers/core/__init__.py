"""All compiled code shares these modules. `jit` compiles it, and `network` is its graph."""
