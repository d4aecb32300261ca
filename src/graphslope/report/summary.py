"""The report's opening sentences. Each is left out if the run has no evidence for it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from graphslope.report.wording import NAMES, listed, supported
from graphslope.study.summaries.intervals import margin
from graphslope.study.summaries.rival_tables import LEVEL

Row = Mapping[str, Any]
NOTABLE_RATE = 0.1


class Summary:
    def __init__(
        self, experiments: Sequence[Row], claims: Sequence[Row], confidence: float
    ) -> None:
        self.experiments, self.claims, self.confidence = experiments, claims, confidence

    def sentences(self) -> list[str]:
        parts = self._paper, self._raw, self._best, self._equal_fdr, self._shapes, self._segmenter
        return [sentence for part in parts if (sentence := part())]

    def _paper(self) -> str | None:
        tally = Counter(c["verdict"] for c in self.claims if c["source"] == "paper")
        tested = tally.total() - tally["not run"]
        undecided = f", and {tally['inconclusive']} undecided" * bool(tally["inconclusive"])
        counts = f"{tally['holds']} upheld, {tally['fails']} refuted{undecided}"
        return f"Of the paper's claims this run tests {tested}: {counts}." if tested else None

    def _raw(self) -> str | None:
        def multiples(estimator: str) -> list[str]:
            rows = self._paired("paper_weights", estimator, "raw", "mse", kinds=("sweep",))
            return [f"{supported(1 + r['relative'], half)} on {name}" for name, r, half in rows]

        if not (slope := multiples("slope")):
            return None
        return (
            f"At the paper's weights, Graph-Slope has, as a multiple of the raw data's error, "
            f"{listed(slope)}; Graph-Lasso has {listed(multiples('lasso'))}."
        )

    def _against_lasso(self, criterion: str, metric: str, column: str, unit: str) -> list[str]:
        return [
            f"{supported(100 * abs(row[column]), 100 * half)}{unit} "
            f"{'higher' if row[column] > 0 else 'lower'} on {name}"
            if abs(row[column]) > half
            else f"not clearly different on {name}"
            for name, row, half in self._paired(criterion, "slope", "lasso", metric)
        ]

    def _best(self) -> str | None:
        parts = self._against_lasso("best_alpha", "mse", "relative", "%")
        opening = "With each at its own best α, Graph-Slope's error against Graph-Lasso's is"
        return f"{opening} {listed(parts)}." if parts else None

    def _equal_fdr(self) -> str | None:
        parts = self._against_lasso("equal_fdr", "tdr", "difference", " points")
        opening = "At equal false discovery rate, Graph-Slope's share of the true jumps found is"
        floors = "".join(self._floors())
        return f"{opening}, beside Graph-Lasso's, {listed(parts)}{floors}." if parts else None

    def _floors(self) -> Iterator[str]:
        """Where the rates cannot be made equal, because only Graph-Lasso reaches the low ones."""
        for own in (e for e in self.experiments if e["settings"]["kind"] == "sweep"):
            slope, lasso = (
                min((r["fdr"] for r in own["tables"]["fair"] if r["estimator"] == name), default=0)
                for name in ("slope", "lasso")
            )
            if slope > lasso + NOTABLE_RATE:
                yield (
                    f"; but on {own['name']} no α that was tried brings its rate below "
                    f"{slope:.2f}, where Graph-Lasso's falls to {lasso:.2f}"
                )

    def _shapes(self) -> str | None:
        rows = [row for own in self.experiments for row in own["tables"].get("shapes", ())]
        winners = Counter(row["estimator"] for row in rows if row["excess"] == 0)
        if not (total := winners.total()):
            return None
        slope = winners.pop("slope", 0)
        others = [f"{NAMES[name]} in {count}" for name, count in winners.most_common()]
        return (
            f"Over {total} pairs of signal shape and noise level, the least error is "
            f"Graph-Slope's in {slope or 'none'}{f', against {listed(others)}' if others else ''}."
        )

    def _segmenter(self) -> str | None:
        parts = [
            f"{supported(100 * (row['difference'] + LEVEL), 100 * half)}% on {name}"
            for name, row, half in self._paired("tuned", "segmenter", "level", "fdr")
        ]
        opening = f"Of the borders that the segmenter confirms at a rate of {LEVEL:.0%}"
        return f"{opening}, the false ones average {listed(parts)}." if parts else None

    def _paired(
        self,
        at: str,
        first: str,
        second: str,
        metric: str,
        kinds: Sequence[str] = ("sweep", "roads"),
    ) -> Iterator[tuple[str, Row, float]]:
        """Each experiment's name and row, and its interval's half-width: relative for an error."""
        wanted = {"at": at, "estimator": first, "against": second, "metric": metric}
        column = "relative_se" if metric == "mse" else "difference_se"
        for own in (e for e in self.experiments if e["settings"]["kind"] in kinds):
            for row in (*own["tables"]["fair_paired"], *own["tables"]["rivals_paired"]):
                if wanted.items() <= row.items():
                    yield own["name"], row, margin(row[column], row["replicates"], self.confidence)
