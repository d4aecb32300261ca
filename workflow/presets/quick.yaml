# Every stage in about a minute. Too few draws to judge the claims by.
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
    fair: {draws: 60, alphas: {count: 11}}
    rivals: {draws: 2, segmenter_draws: 6}
  roads:
    replicates: 2
    alphas: {count: 27}
    rivals: {draws: 1, segmenter_draws: 3}
  shapes: {widths: [0, 0.5, 4], sigmas: [0.5, 1], replicates: 2}
