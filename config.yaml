# The study of Bellec, Salmon and Vaiter (2017). docs/config.md describes every key.
# The command's options are keys too: `graphslope init` writes this file out with them.
version: 1
results: results
seed: 2017

# What the default target builds. `paris` is left out because it downloads: add it here, or in a
# checkout use `make paris`.
run: [caveman, path, minnesota, signal_shapes]

# A new experiment is a new entry. Whatever it leaves out comes from `defaults`.
experiments:
  caveman:
    kind: sweep
    graph: {kind: caveman}
    sigma: 0.2
  path:
    kind: sweep
    graph: {kind: path}
    sigma: 0.6
  minnesota:
    kind: roads
    graph: {kind: minnesota}
  paris:
    kind: roads
    # To work offline, add `file: streets.graphml`, or `file: edges.csv, nodes: nodes.csv`.
    graph: {kind: place, place: "Paris, France", keep_arcs: true}
  signal_shapes:
    kind: shapes
    graph: {kind: grid, rows: 24, columns: 24}

defaults:
  graphs:
    caveman: {cliques: 4, clique_size: 10, rewiring: 0.1, seed: 4}
    path: {vertices: 100}
    grid: {rows: 10, columns: 10}
    minnesota: {}
    place:
      network_type: drive
    file: {}
    nearest: {}

  # Random signals at every level of sparsity.
  sweep:
    sigma: 1.0
    replicates: 1000
    estimators: [lasso, slope, slope_mc]
    weights: practical # or printed, or algorithm: the readings of the paper's formula
    amplitude: 8
    amplitude_in_sigmas: false
    level_step: 1
    levels_per_shard: 20
    monte_carlo_draws: 100000
    monte_carlo_shards: 2
    tight_draws: 20000
    example_jumps: 4
    theory: {event_draws: 20000, replicates: 20, delta: 0.05}
    sensitivity: {replicates: 5, gaps: [1.0e-2, 1.0e-5], threshold: 1.0e-6}
    # Both estimators along multiples of the paper's weights, and rivals that tune themselves.
    fair: {draws: 600, alphas: {count: 21, log10_min: -2.4, log10_max: 0.6}, shards: 1}
    rivals: {draws: 10, segmenter_draws: 60, shards: 1}

  # An infection on a network, denoised at the α that the truth shows to be best.
  roads:
    sigma: 0.8
    replicates: 5
    estimators: [lasso, slope]
    infection: {sources: 30, probability: 0.75, rounds: 8}
    alphas: {count: 100, log10_min: -5, log10_max: 1.5}
    rivals: {draws: 3, segmenter_draws: 30, shards: 1}

  # Signals from sharp steps (width 0) through ramps to a smooth field, each estimator at its best.
  shapes:
    widths: [0, 0.25, 0.5, 1, 4]
    sigmas: [0.25, 0.5, 1, 2]
    replicates: 5
    shards: 1

  # Your own signals: what `graphslope denoise` and `graphslope segment` do, in shards.
  denoise:
    <<: &user_data
      signal: null
      format: null # gpkg, png and so on: the estimate in the data's own form too
      shards: 2
  segment:
    <<: *user_data
  # Which estimator best predicts them: `graphslope compare`, with folds and estimators in shards.
  compare:
    signal: null
    shards: 2

solver: {tol: 1.0e-10, max_iter: 200000}

download: {nominatim_url: null, overpass_url: null, timeout: 180}

# A claim holds if the interval of its difference lies wholly `above` and `below` the limits,
# fails if it lies wholly outside them, and is inconclusive otherwise.
confidence: 0.95
claims:
  caveman_power:
    experiment: caveman
    <<: &power
      statement: Graph-Slope finds more of the true jumps than Graph-Lasso.
      compare: [slope, lasso]
      metric: tdr
      above: 0
  caveman_price:
    experiment: caveman
    <<: &price
      statement: Graph-Slope pays only a small price in false discoveries.
      compare: [slope, lasso]
      metric: fdr
      below: 0.05
  caveman_error:
    experiment: caveman
    <<: &error
      statement: Graph-Slope's error is close to Graph-Lasso's, or better.
      compare: [slope, lasso]
      metric: mse
      relative: true
      below: 0.1
  caveman_monte_carlo:
    experiment: caveman
    <<: &monte_carlo
      statement: Monte Carlo weights cost more false discoveries than the formula's.
      compare: [slope_mc, slope]
      metric: fdr
      above: 0
  caveman_theorem_stated:
    experiment: caveman
    <<: &stated
      statement: The theorem's bound, as stated, holds as often as promised.
      coverage: {weights: corollary, bound: theorem, version: stated}
      above: 0
  caveman_theorem_proved:
    experiment: caveman
    <<: &proved
      statement: The bound that the theorem's proof gives holds as often as promised.
      coverage: {weights: corollary, bound: theorem, version: proved}
      above: 0

  path_power: {experiment: path, <<: *power}
  path_price: {experiment: path, <<: *price}
  path_error: {experiment: path, <<: *error}
  path_monte_carlo: {experiment: path, <<: *monte_carlo}
  path_theorem_stated: {experiment: path, <<: *stated}
  path_theorem_proved: {experiment: path, <<: *proved}

  minnesota_power: {experiment: minnesota, <<: *power}
  paris_power: {experiment: paris, <<: *power}

  paris_lasso_mse:
    published: {estimator: lasso, value: 0.070}
    <<: &published_error
      experiment: paris
      statement: The published error is reproduced.
      metric: mse
      relative: true
      above: -0.25
      below: 0.25
  paris_lasso_fdr:
    published: {estimator: lasso, value: 0.834}
    metric: fdr
    <<: &published_rate
      experiment: paris
      statement: The published rate is reproduced.
      above: -0.05
      below: 0.05
  paris_lasso_tdr: {published: {estimator: lasso, value: 0.521}, metric: tdr, <<: *published_rate}
  paris_slope_mse: {published: {estimator: slope, value: 0.074}, <<: *published_error}
  paris_slope_fdr: {published: {estimator: slope, value: 0.886}, metric: fdr, <<: *published_rate}
  paris_slope_tdr: {published: {estimator: slope, value: 0.735}, metric: tdr, <<: *published_rate}

  # Our own questions, which the paper does not ask.
  caveman_lasso_beats_raw:
    experiment: caveman
    <<: &lasso_beats_raw
      statement: At the paper's weights, Graph-Lasso has less error than the raw data.
      compare: [lasso, raw]
      <<: &less_error {source: ours, at: paper_weights, metric: mse, relative: true, below: 0}
  caveman_slope_beats_raw:
    experiment: caveman
    <<: &slope_beats_raw
      statement: At the paper's weights, Graph-Slope has less error than the raw data.
      compare: [slope, raw]
      <<: *less_error
  caveman_best_error:
    experiment: caveman
    <<: &best_error
      statement: With each at its best α, Graph-Slope has less error than Graph-Lasso.
      compare: [slope, lasso]
      at: best_alpha
      <<: *less_error
  caveman_equal_fdr:
    experiment: caveman
    <<: &equal_fdr
      statement: At equal FDR, Graph-Slope finds more of the true jumps than Graph-Lasso.
      source: ours
      compare: [slope, lasso]
      at: equal_fdr
      metric: tdr
      above: 0
  caveman_segmenter_level:
    experiment: caveman
    <<: &segmenter_level
      statement: The segmenter's confirmed borders keep their false discovery rate of 0.1.
      source: ours
      compare: [segmenter, level]
      at: tuned
      metric: fdr
      below: 0

  path_lasso_beats_raw: {experiment: path, <<: *lasso_beats_raw}
  path_slope_beats_raw: {experiment: path, <<: *slope_beats_raw}
  path_best_error: {experiment: path, <<: *best_error}
  path_equal_fdr: {experiment: path, <<: *equal_fdr}
  path_segmenter_level: {experiment: path, <<: *segmenter_level}

  minnesota_lasso_beats_raw:
    experiment: minnesota
    <<: &oracle_lasso_beats_raw
      <<: *lasso_beats_raw
      statement: At the oracle's weights, Graph-Lasso has less error than the raw data.
  minnesota_slope_beats_raw:
    experiment: minnesota
    <<: &oracle_slope_beats_raw
      <<: *slope_beats_raw
      statement: At the oracle's weights, Graph-Slope has less error than the raw data.
  minnesota_best_error: {experiment: minnesota, <<: *best_error}
  minnesota_equal_fdr: {experiment: minnesota, <<: *equal_fdr}
  minnesota_segmenter_level: {experiment: minnesota, <<: *segmenter_level}

  paris_lasso_beats_raw: {experiment: paris, <<: *oracle_lasso_beats_raw}
  paris_slope_beats_raw: {experiment: paris, <<: *oracle_slope_beats_raw}
  paris_best_error: {experiment: paris, <<: *best_error}
  paris_equal_fdr: {experiment: paris, <<: *equal_fdr}
  paris_segmenter_level: {experiment: paris, <<: *segmenter_level}
