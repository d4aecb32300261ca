"""An experiment's graph and signals: read in `sources`, and passed between jobs in `shards`."""
