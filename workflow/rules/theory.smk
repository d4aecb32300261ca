use rule _job as theorem with:
    """The event and the bounds, draw by draw."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "theorem.parquet",
    log:
        LOGS / "theorem" / "{key}.json",
    params:
        **runs("theorem"),


use rule _job as theorem_tables with:
    """Probabilities and coverage."""
    input:
        plan.reads("theorem.parquet"),
    output:
        PUBLISHED / "event.csv",
        PUBLISHED / "coverage.csv",
        PUBLISHED / "bounds.csv",
        PUBLISHED / "rates.csv",
    log:
        LOGS / "theorem_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("theorem_tables"),


use rule _job as variations with:
    """The sweep under other weights, amplitudes and stopping rules."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "variations.parquet",
    log:
        LOGS / "variations" / "{key}.json",
    params:
        **runs("variations"),


use rule _job as sensitivity_table with:
    """Each variation's means."""
    input:
        plan.reads("variations.parquet"),
    output:
        PUBLISHED / "sensitivity.csv",
    log:
        LOGS / "sensitivity_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("sensitivity_table"),
