"""The simulation study: shards, aggregation and claims."""
