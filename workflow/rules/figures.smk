use rule _job as graph_figure with:
    """Draw a sweep's graph."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        **figure_files("graph"),
    log:
        LOGS / "graph_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("graph_figure"),


use rule _job as example_figure with:
    """Plot the example signal on a path."""
    input:
        example=PUBLISHED / "example.csv",
    output:
        **figure_files("example"),
    log:
        LOGS / "example_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("example_figure"),


use rule _job as sweep_figures with:
    """Plot a sweep's weights and metrics."""
    input:
        weights=PUBLISHED / "weights.csv",
        metrics=PUBLISHED / "metrics.csv",
    output:
        **figure_files("weights", "metrics"),
    log:
        LOGS / "sweep_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("sweep_figures"),


use rule _job as theory_figures with:
    """Plot the bounds, and the sensitivity study."""
    input:
        bounds=PUBLISHED / "bounds.csv",
        event=PUBLISHED / "event.csv",
        rates=PUBLISHED / "rates.csv",
        sensitivity=PUBLISHED / "sensitivity.csv",
    output:
        **figure_files("bounds", "sensitivity"),
    log:
        LOGS / "theory_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("theory_figures"),


use rule _job as road_figures with:
    """Draw the maps, and plot the metrics against α."""
    input:
        graph=plan.reads("graph.parquet"),
        first_rivals=plan.reads("rivals/0.parquet"),
        signals=PUBLISHED / "signals.csv",
        oracle_draws=PUBLISHED / "oracle_draws.csv",
        alphas=PUBLISHED / "alphas.csv",
        oracle=PUBLISHED / "oracle.csv",
    output:
        **figure_files("maps", "alphas"),
    log:
        LOGS / "road_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("road_figures"),


use rule _job as denoise_figure with:
    """Draw the denoised signals."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        **figure_files("estimates"),
    log:
        LOGS / "denoise_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("denoise_figure"),


use rule _job as segment_figure with:
    """Draw the regions and their borders."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        **figure_files("regions"),
    log:
        LOGS / "segment_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("segment_figure"),


use rule _job as fair_figure with:
    """Plot the fair comparison, and the rivals."""
    input:
        fair=PUBLISHED / "fair.csv",
        fair_sparsity=PUBLISHED / "fair_sparsity.csv",
        rivals=PUBLISHED / "rivals.csv",
    output:
        **figure_files("fair"),
    log:
        LOGS / "fair_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("fair_figure"),


use rule _job as shape_figure with:
    """Show the best estimator for each shape and noise level."""
    input:
        graph=plan.reads("graph.parquet"),
        shapes=PUBLISHED / "shapes.csv",
    output:
        **figure_files("shapes"),
    log:
        LOGS / "shape_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("shape_figure"),
