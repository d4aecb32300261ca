# Every stage in under a minute. Too few draws to judge the claims by.
results: results-quick
defaults:
  sweep:
    replicates: 20
    levels_per_shard: 100
    monte_carlo_draws: 5000
    monte_carlo_shards: 1
    tight_draws: 2000
    theory: {event_draws: 2000, replicates: 2}
    sensitivity: {replicates: 1}
  roads:
    replicates: 2
    alphas: {count: 27}
