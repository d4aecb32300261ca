"""What the workflow needs besides the mathematics. Nothing here imports Snakemake."""
