# Closed throughout: an unknown key is an error, and so is a missing one that is not `optional`.
# Defaults live in config.yaml, not here. The options that graphslope/options.py declares are added
# to both when a config is loaded: `seed`, and most keys of `file`, `denoise`, `segment` and `compare`.
# An experiment and its graph are checked against the definition that their `kind` names.
$schema: https://json-schema.org/draft/2020-12/schema

$defs:
  count: &count {type: integer, minimum: 1, maximum: 1000000000}
  natural: &natural {type: integer, minimum: 0}
  positive: &positive {type: number, minimum: 1.0e-100, maximum: 1.0e+100}
  probability: &probability {type: number, minimum: 0, maximum: 1}
  flag: &flag {type: boolean}
  text: &text {type: string, minLength: 1}
  optional_text: &optional_text {type: [string, "null"], minLength: 1}
  path: &path
    type: string
    pattern: '^[^{}<\x00-\x1f]+\Z'
    description: a path without braces, < or control characters
  optional_path: &optional_path {<<: *path, type: [string, "null"]}
  name:
    type: string
    pattern: '^(?![. ])[^/\\\x00-\x1f]{1,80}(?<! )\Z'
    description: up to 80 characters, with no slash, no leading dot and no outer space
  estimator: &estimator {enum: [lasso, slope, slope_mc, slope_tight, slope_corollary, slope_concomitant]}
  # What a claim may compare: the raw data, the rivals, and the level that the segmenter promises.
  compared: &compared
    enum: [lasso, slope, slope_mc, slope_tight, slope_corollary, slope_concomitant,
           raw, adaptive, smooth, field, auto, segmenter, level, mean, neighbours]
  closed: &closed {type: object, additionalProperties: false}
  shards: &shards {<<: *count, maximum: 10000}
  alphas: &alphas
    <<: *closed
    properties:
      count: {<<: *count, maximum: 100000}
      log10_min: &exponent {type: number, minimum: -30, maximum: 30}
      log10_max: *exponent
  rivals: &rivals
    <<: *closed
    properties:
      draws: &few {<<: *count, maximum: 100000}
      segmenter_draws: *few
      shards: *shards

  caveman: &caveman
    <<: *closed
    properties:
      cliques: {<<: *count, maximum: 10000}
      clique_size: {<<: *count, minimum: 2, maximum: 1000}
      rewiring: *probability
      seed: *natural
  path_graph: &path_graph
    <<: *closed
    properties:
      vertices: {<<: *count, minimum: 3, maximum: 50000000}
  grid: &grid
    <<: *closed
    properties:
      rows: {<<: *count, minimum: 2, maximum: 7000}
      columns: {<<: *count, minimum: 2, maximum: 7000}
  place: &place
    <<: *closed
    properties:
      place: *text
      network_type: {enum: [drive, drive_service, walk, bike, all, all_public]}
  file: &file
    <<: *closed
    properties:
      file: *path
      nodes: *optional_path
  nearest: &nearest
    <<: *closed
    properties: {nodes: *optional_path}

  sweep: &sweep
    <<: *closed
    properties:
      sigma: *positive
      replicates: *count
      estimators: {type: array, minItems: 1, uniqueItems: true, items: *estimator}
      weights: {enum: [practical, printed, algorithm]}
      amplitude: *positive
      amplitude_in_sigmas: *flag
      level_step: *count
      levels_per_shard: *count
      monte_carlo_draws: *count
      monte_carlo_shards: *shards
      tight_draws: *count
      example_jumps: *natural
      theory:
        <<: *closed
        properties:
          event_draws: *count
          replicates: *count
          delta: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 0.5}
      sensitivity:
        <<: *closed
        properties:
          replicates: *count
          gaps: {type: array, uniqueItems: true, items: *positive}
          threshold: *positive
      fair:
        <<: *closed
        properties: {draws: *few, alphas: *alphas, shards: *shards}
      rivals: *rivals
  roads: &roads
    <<: *closed
    properties:
      sigma: *positive
      replicates: {<<: *count, maximum: 10000}
      estimators: {type: array, minItems: 1, uniqueItems: true, items: {enum: [lasso, slope]}}
      infection:
        <<: *closed
        properties: {sources: *count, probability: *probability, rounds: *natural}
      alphas: *alphas
      rivals: *rivals
  shapes: &shapes
    <<: *closed
    properties:
      widths: {type: array, minItems: 1, maxItems: 12, uniqueItems: true, items: {type: number, minimum: 0}}
      sigmas: {type: array, minItems: 1, maxItems: 12, uniqueItems: true, items: *positive}
      replicates: *few
      shards: *shards
  # What `denoise` and `segment` have besides their options.
  user_data:
    <<: *closed
    properties:
      signal: *optional_path
      format: {type: [string, "null"], enum: [null, gpkg, geojson, parquet, zip, xlsx, png, tif, jpg, npy]}
      shards: *shards

<<: *closed
properties:
  version: {type: integer, enum: [1]}
  results: *path
  run: {type: array, minItems: 1, uniqueItems: true, items: *text}
  experiments:
    type: object
    additionalProperties: {type: object}
  defaults:
    <<: *closed
    properties:
      graphs:
        <<: *closed
        properties:
          caveman: *caveman
          path: *path_graph
          grid: *grid
          minnesota: {<<: *closed, properties: {}}
          place: {<<: *place, optional: [place]}
          file: {<<: *file, optional: [file]}
          nearest: *nearest
      sweep: *sweep
      roads: *roads
      shapes: *shapes
      compare: {<<: *closed, properties: {signal: *optional_path, shards: *shards}}
  solver:
    <<: *closed
    properties:
      tol: {<<: *positive, maximum: 1}
      max_iter: *count
  download:
    <<: *closed
    properties: {nominatim_url: *optional_text, overpass_url: *optional_text, timeout: *positive}
  confidence: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  claims:
    type: object
    additionalProperties:
      <<: *closed
      type: [object, "null"]
      optional: [compare, published, coverage, metric, relative, above, below, at, source]
      properties:
        experiment: *text
        statement: *text
        compare: {type: array, minItems: 2, maxItems: 2, uniqueItems: true, items: *compared}
        at: {enum: [paper_weights, best_alpha, equal_fdr, tuned]}
        source: {enum: [paper, ours, data]}
        published:
          <<: *closed
          properties: {estimator: *estimator, value: *positive}
        coverage:
          <<: *closed
          properties:
            weights: {enum: [corollary, practical, monte_carlo, tight]}
            bound: {enum: [theorem, corollary]}
            version: {enum: [stated, proved]}
        metric: {enum: [mse, fdr, tdr, deviance]}
        relative: *flag
        above: {type: [number, "null"]}
        below: {type: [number, "null"]}
