"""The report's opening sentences. Each is left out if the run has no evidence for it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from graphslope.io.names import counted
from graphslope.plotting.wording import capitalised, in_words, listed, supported
from graphslope.study.tables.aggregate import margin
from graphslope.study.tables.comparisons import PROMISED_FDR

Row = Mapping[str, Any]
NOTABLE_RATE = 0.1
#: By the signs of Graph-Slope's excess of error over the experiments; 0 is no clear one.
ACCURACY = {
    frozenset({-1}): "Graph-Slope is more accurate than Graph-Lasso",
    frozenset({-1, 0}): "Graph-Slope is sometimes more accurate than Graph-Lasso",
    frozenset({0}): "Graph-Slope is not clearly more accurate than Graph-Lasso",
    frozenset({-1, 1}): "Graph-Slope is not consistently more accurate than Graph-Lasso",
    frozenset({0, 1}): "Graph-Slope is sometimes less accurate than Graph-Lasso",
    frozenset({1}): "Graph-Slope is less accurate than Graph-Lasso",
}
OUTCOMES = {
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "inconclusive": ("is undecided", "are undecided"),
}
#: The default experiments, by their names and their kinds of graph.
PLACES = {
    ("caveman", "caveman"): "the caveman graph",
    ("path", "path"): "the path",
    ("minnesota", "minnesota"): "Minnesota's roads",
    ("paris", "place"): "the streets of Paris",
}


class Difference(NamedTuple):
    """A paired difference on one experiment's graph, with the half-width of its interval."""

    place: str
    value: float
    half_width: float

    @property
    def sign(self) -> int:
        """The sign of the difference, or 0 if its interval holds 0."""
        return int(self.value > self.half_width) - int(self.value < -self.half_width)


@dataclass
class Summary:
    """The findings of a run, with a method for each sentence that gives None without evidence."""

    experiments: Sequence[Row]
    claims: Sequence[Row]
    confidence: float

    def sentences(self) -> list[str]:
        """Return the findings, the main ones first."""
        found = [
            self._answer(),
            self._best_alpha(),
            self._paper(),
            self._equal_fdr(),
            self._raw(),
            self._oracle(),
            self._shapes(),
            self._segmenter(),
        ]
        return [sentence for sentence in found if sentence]

    def _tally(self) -> Counter[str]:
        tested = (c for c in self.claims if c["source"] == "paper" and c["verdict"] != "not run")
        return Counter(claim["verdict"] for claim in tested)

    def _answer(self) -> str | None:
        tally = self._tally()
        clauses = []
        share = tally["holds"] / max(tally.total(), 1)
        if 2 * tally["inconclusive"] > tally.total():
            clauses.append("this run leaves most of the paper's claims undecided")
        elif tally["holds"]:
            most = "all" if share == 1 else "most" if share > 0.5 else "only some"
            clauses.append(f"{most} of the paper's claims that we tested hold")
        elif tally:
            clauses.append("this run bears out none of the paper's claims")
        signs = frozenset(row.sign for row in self.paired("best_alpha", "slope", "lasso", "mse"))
        if signs:
            clauses.append(ACCURACY[signs - {0} if {-1, 1} <= signs else signs])
        link = ", and " if (share > 0.5) == (-1 in signs and 1 not in signs) else ", but "
        return f"{capitalised(link.join(clauses))}." if clauses else None

    def _paper(self) -> str | None:
        tally = self._tally()
        counts = [
            counted(tally[verdict], *verbs) for verdict, verbs in OUTCOMES.items() if tally[verdict]
        ]
        opening = f"We tested {tally.total()} of the paper's claims"
        return f"{opening}: {listed(counts)}." if tally else None

    def _best_alpha(self) -> str | None:
        rows = self.paired("best_alpha", "slope", "lasso", "mse")
        parts = [
            f"{percent(abs(value), half)}% {'more' if value > 0 else 'less'}"
            f"{' error than Graph-Lasso' if i == 0 else ''} on {place}"
            for i, (place, value, half) in enumerate(row for row in rows if row.sign)
        ]
        opening = "When each method smooths by the amount that suits it best"
        return _compared(opening, "has", parts, rows, "error")

    def _equal_fdr(self) -> str | None:
        rows = self.paired("equal_fdr", "slope", "lasso", "tdr")
        parts = [
            f"{percent(abs(value), half)} {'more' if value > 0 else 'fewer'}"
            f"{' of every 100 true jumps than Graph-Lasso' if i == 0 else ''} on {place}"
            for i, (place, value, half) in enumerate(row for row in rows if row.sign)
        ]
        opening = "When both may report the same share of false jumps"
        found = _compared(opening, "finds", parts, rows, "the true jumps found")
        return found and " ".join([found, *self._unreachable_fdrs()])

    def _unreachable_fdrs(self) -> Iterator[str]:
        """Say where the FDRs cannot be made equal, as only Graph-Lasso reaches the low ones."""
        for experiment in self._of_kind("sweep"):
            curves = experiment["tables"]["fair"]
            slope, lasso = (
                min((row["fdr"] for row in curves if row["estimator"] == name), default=0)
                for name in ("slope", "lasso")
            )
            if slope > lasso + NOTABLE_RATE:
                yield (
                    f"On {_place(experiment)}, at least {slope:.0%} of Graph-Slope's jumps were "
                    "false at every strength that we tried, while Graph-Lasso got down to "
                    f"{lasso:.0%}."
                )

    def _raw(self) -> str | None:
        slope, lasso = (
            self.paired("paper_weights", name, "raw", "mse", ["sweep"])
            for name in ("slope", "lasso")
        )
        if not slope:
            return None
        signs = frozenset(row.sign for row in slope + lasso)
        verdict = {
            frozenset({1}): "both methods do worse than leaving the data alone",
            frozenset({-1}): "both methods improve on the raw data",
        }.get(signs, "the methods do not always clearly improve on the raw data")
        parts = [
            f"{_multiple(value, half)} times{' that of the raw data' if i == 0 else ''} on {place}"
            for i, (place, value, half) in enumerate(slope)
        ]
        others = listed(_multiple(value, half) for _, value, half in lasso)
        return (
            f"With the weights that the paper prescribes, {verdict}. Graph-Slope's error is "
            f"{listed(parts)}; Graph-Lasso's is {others} times."
        )

    def _oracle(self) -> str | None:
        parts = [
            f"{'removes' if value < 0 else 'adds'} {percent(abs(value), half)}% "
            f"{'of' if value < 0 else 'to'} the raw data's error on {place}"
            for place, value, half in self.paired("paper_weights", "slope", "raw", "mse", ["roads"])
        ]
        opening = "With the oracle's weights, which are chosen by looking at the truth"
        return f"{opening}, Graph-Slope {listed(parts)}." if parts else None

    def _shapes(self) -> str | None:
        rows = [row for run in self.experiments for row in run["tables"].get("shapes", ())]
        winners = Counter(row["estimator"] for row in rows if row["excess"] == 0)
        if not (total := winners.total()):
            return None
        slope = winners.pop("slope", 0)
        others = [
            f"{in_words(name)}{' won' if i == 0 else ''} {count}"
            for i, (name, count) in enumerate(winners.most_common())
        ]
        return (
            f"Of {counted(total, 'combination')} of a signal's shape and noise level, "
            f"Graph-Slope was the most accurate method in {slope or 'none'}"
            f"{f'; {listed(others)}' if others else ''}."
        )

    def _segmenter(self) -> str | None:
        rows = self.paired("tuned", "segmenter", "level", "fdr")
        parts = [f"{row.value + PROMISED_FDR:z.0%} on {row.place}" for row in rows]
        is_sure = all(row.sign for row in rows)
        doubt = "" if is_sure else ", but with too few draws to be sure everywhere"
        opening = (
            f"Our segmenter promises that on average at most {PROMISED_FDR:.0%} of the borders "
            "that it confirms are false"
        )
        return f"{opening}. We measured {listed(parts)}{doubt}." if parts else None

    def _of_kind(self, *kinds: str) -> list[Row]:
        return [row for row in self.experiments if row["settings"]["kind"] in kinds]

    def paired(
        self,
        at: str,
        first: str,
        second: str,
        metric: str,
        kinds: Sequence[str] = ("sweep", "roads"),
    ) -> list[Difference]:
        """Return the difference of two estimators in each experiment. That of MSEs is relative."""
        wanted = {"at": at, "estimator": first, "against": second, "metric": metric}
        column = "relative" if metric == "mse" else "difference"
        differences = []
        for experiment in self._of_kind(*kinds):
            tables = experiment["tables"]
            for row in (*tables["fair_paired"], *tables["rivals_paired"]):
                if wanted.items() <= row.items():
                    half = margin(row[f"{column}_se"], row["replicates"], self.confidence)
                    differences.append(Difference(_place(experiment), row[column], half))
        return differences


def _place(experiment: Row) -> str:
    name = experiment["name"]
    return PLACES.get((name, experiment["settings"]["graph"]["kind"]), f"“{name}”")


def percent(share: float, half_width: float, sign: str = "") -> str:
    """Format a share as a percentage, no finer than one would say it."""
    finest = 3 if abs(share) >= 0.095 else 0.3
    return supported(100 * share, max(100 * half_width, finest), sign)


def _multiple(excess: float, half_width: float) -> str:
    return supported(1 + excess, max(half_width, 3 if excess >= 9 else 0.3 if excess >= 1 else 0))


def _compared(
    opening: str, verb: str, parts: list[str], rows: list[Difference], what: str
) -> str | None:
    """Join the `parts` that tell the clear differences, and name the places that have none."""
    unclear = [row.place for row in rows if not row.sign]
    if not parts:
        same = f"{opening}, there is no clear difference in {what} on "
        return f"{same}{listed(unclear)}." if unclear else None
    rest = f" There is no clear difference on {listed(unclear)}." if unclear else ""
    return f"{opening}, Graph-Slope {verb} {listed(parts)}.{rest}"
