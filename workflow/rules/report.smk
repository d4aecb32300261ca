use rule _job as claims with:
    """A verdict on each claim."""
    input:
        targets.tables(plan, RUNNING, *targets.EVIDENCE),
    output:
        report(
            str(RESULTS / "claims.csv"),
            caption="../report/claims.rst",
            category="Verdicts",
            labels={"table": "claims"},
        ),
    log:
        LOGS / "claims.json",
    localrule: True
    params:
        **runs("claims"),


use rule _job as report with:
    """The one page to read."""
    input:
        rules.claims.output,
        targets.graphs(plan, RUNNING),
        targets.tables(plan, RUNNING),
        targets.figures(plan, RUNNING),
        targets.pages(plan, RUNNING),
    output:
        RESULTS / "report.html",
    log:
        LOGS / "report.json",
    localrule: True
    params:
        **runs("report"),


onsuccess:
    write_provenance(plan)
    page = RESULTS / "report.html"
    is_new = page.exists() and page.stat().st_mtime >= STARTED
    print(f"Report: {page.absolute()}" if is_new else f"Results: {RESULTS.absolute()}")
