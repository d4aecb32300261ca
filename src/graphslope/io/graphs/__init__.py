"""Read graphs from files (`reading.read_graph`), and download street networks (`streets`)."""
