use rule _job as theorem with:
    """Check the theorem's event and bounds, draw by draw."""
    input:
        graph=plan.reads("graph.parquet"),
        weights=plan.reads("weights.parquet"),
    output:
        theorem=WORKING / "theorem.parquet",
    log:
        LOGS / "theorem" / "{key}.json",
    params:
        **runs("theorem"),


use rule _job as theorem_tables with:
    """Tabulate the event's probability, the bounds, their coverage and the rates."""
    input:
        theorem=plan.reads("theorem.parquet"),
    output:
        event=PUBLISHED / "event.csv",
        coverage=PUBLISHED / "coverage.csv",
        bounds=PUBLISHED / "bounds.csv",
        rates=PUBLISHED / "rates.csv",
    log:
        LOGS / "theorem_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("theorem_tables"),


use rule _job as variations with:
    """Repeat the sweep under other weights, amplitudes and stopping rules."""
    input:
        graph=plan.reads("graph.parquet"),
        weights=plan.reads("weights.parquet"),
    output:
        variations=WORKING / "variations.parquet",
    log:
        LOGS / "variations" / "{key}.json",
    params:
        **runs("variations"),


use rule _job as sensitivity_table with:
    """Average each variation's metrics over the whole sweep."""
    input:
        variations=plan.reads("variations.parquet"),
    output:
        sensitivity=PUBLISHED / "sensitivity.csv",
    log:
        LOGS / "sensitivity_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("sensitivity_table"),
