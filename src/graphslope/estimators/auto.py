"""The estimator that chooses among the others, and blends them."""

from typing import Any

import numpy as np
from scipy.optimize import nnls

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.adaptive import FIRST_SHARE, Adaptive
from graphslope.estimators.assessment import Assessment
from graphslope.estimators.denoiser import CONCOMITANT, Denoiser
from graphslope.estimators.lasso import Lasso
from graphslope.estimators.method import Method, Solution
from graphslope.estimators.partitions import Partitions
from graphslope.estimators.slope import Slope
from graphslope.estimators.smooth import Smooth
from graphslope.tuning.observations import Observations
from graphslope.tuning.risk import Judge, Score
from graphslope.tuning.strength import MANY_VALUES, Choice

METHODS: dict[str, type[Method]] = {
    "lasso": Lasso,
    "smooth": Smooth,
    "adaptive": Adaptive,
    "partitions": Partitions,
    "slope": Slope,
}
ALONE = ("adaptive", "smooth")
#: Each one's best strength is near this multiple of Graph-Lasso's.
FROM_LASSO = {"adaptive": 1 / FIRST_SHARE, "slope": 0.5}
#: These react sharply to the data, so their estimated risk is noisy, and would win by luck. They
#: are charged this multiple of the root of their degrees of freedom. Chosen on simulated signals.
HANDICAPS = {"lasso": 1.0, "adaptive": 2.0, "partitions": 2.0}
LEAST_SHARE = 0.1
#: On fewer values, risks cannot be told well enough for partitions or a fine search to pay.
MANY = 200


class GraphDenoiser(Denoiser):
    """Denoise signals on a graph with the blend of estimators whose estimated error is least.

    It takes signals as `GraphSlope` does, and has its attributes but `weights_`. Outliers are set
    aside, and their vertices filled from their neighbours.

    Args:
        estimator: "auto", or "adaptive" or "smooth" for that one alone.
        alpha: For one estimator alone: its strength, as a multiple of a usual one.

    Attributes:
        risks_: Each estimator's estimated mean squared error. Their differences are surer than
            their common level.
        estimator_: The name of the one with the least.
        blend_: The share of each estimator in the estimate.
        n_outliers_: How many values were set aside.
    """

    methods_: dict[str, tuple[Method, float]]

    def __init__(
        self,
        graph: Any = None,
        *,
        estimator: str = "auto",
        sigma: float | None = None,
        alpha: float | None = None,
        refit: bool = False,
        vertex_weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        random_state: Any = 0,
        threads: int = 1,
        progress: bool = False,
    ) -> None:
        self.graph = graph
        self.estimator = estimator
        self.sigma = sigma
        self.alpha = alpha
        self.refit = refit
        self.vertex_weights = vertex_weights
        self.exposure = exposure
        self.trials = trials
        self.random_state = random_state
        self.threads = threads
        self.progress = progress

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.estimator not in ("auto", *ALONE):
            raise InputError(f"estimator is {self.estimator!r}, not auto, {' or '.join(ALONE)}")
        if self.sigma == CONCOMITANT:
            raise InputError(f"sigma {CONCOMITANT!r} is for the estimators slope and lasso")
        if self.estimator == "auto" and self.alpha is not None:
            raise InputError("alpha is one estimator's strength, so it cannot go with auto")

    def _tune(self, data: Observations) -> None:
        is_auto, assessment = self.estimator == "auto", Assessment(data)
        self.sigma_, self.alpha_, self.risks_, self.n_outliers_ = self.sigma, self.alpha, {}, 0
        has_edges = data.graph.differences(np.arange(data.graph.n_vertices)).any()
        if has_edges and self.sigma is None:
            self.sigma_ = assessment.sigma()
        self.tames_ = is_auto and has_edges and self.sigma is None and self.sigma_ > 0
        if self.tames_:
            data, self.n_outliers_ = assessment.tamed()
            assessment = Assessment(data)
        if not (has_edges and self.sigma_):
            # With no noise or no neighbours, the data are their own best estimate.
            self.estimator_ = "lasso" if is_auto else self.estimator
            self.blend_, self.methods_ = (
                {self.estimator_: 1.0},
                {self.estimator_: (Lasso(data, 0), 0.0)},
            )
            return
        names = list(METHODS) if is_auto else [self.estimator]
        methods = {name: METHODS[name](data, self.sigma_, self.threads) for name in names}
        self.estimator_, self.blend_ = self.estimator, {self.estimator: 1.0}
        if self.alpha is not None:
            strengths = {self.estimator: self.alpha * methods[self.estimator].guess()}
        else:
            judge = assessment.judge(self.sigma_, self._seed(), self.sigma is not None, is_auto)
            choices, dropped = _compare(methods, judge, self.progress)
            strengths = {name: choice.strength for name, choice in choices.items()}
            unit = judge.variance / methods[names[0]].unit_mass
            self.risks_ = {
                name: unit * risk for name, risk in _shown_risks(judge, choices | dropped).items()
            }
            self.estimator_ = min(self.risks_, key=self.risks_.__getitem__)
            self.blend_ = _blend(judge, {name: c.score for name, c in choices.items()})
            if not is_auto:
                self.alpha_ = strengths[self.estimator] / methods[self.estimator].guess()
        self.methods_ = {name: (methods[name], strengths[name]) for name in self.blend_}

    def _solve(self, data: Observations) -> Solution:
        data = Assessment(data).tamed()[0] if self.tames_ else data
        parts = [method.estimate(strength, data) for method, strength in self.methods_.values()]
        rows = sum(
            share * part.rows for share, part in zip(self.blend_.values(), parts, strict=True)
        )
        # No estimator leaves the data's range, but for rounding and the partitions' added noise.
        low, high = (bound.reduce(data.rows, axis=1, keepdims=True) for bound in (np.fmin, np.fmax))
        gap, converged = max(part.gap for part in parts), all(part.converged for part in parts)
        return Solution(np.clip(rows, low, high), gap, converged)


def _compare(
    methods: dict[str, Method], judge: Judge, progress: bool
) -> tuple[dict[str, Choice], dict[str, Choice]]:
    """The candidates that were tuned, and those that were dropped after one try.

    The two quick ones go first, and show whether the signal is sharp or gradual. On many
    values a single try is sure enough to drop an estimator of either kind.
    """
    choices: dict[str, Choice] = {}
    dropped: dict[str, Choice] = {}
    plain: dict[str, float] = {}
    judge.is_coarse = len(methods) > 1 and judge.count < MANY

    def handicapped(name: str, choice: Choice) -> Choice:
        residuals, freedom = choice.score
        charge = HANDICAPS.get(name, 0.0) * np.sqrt(max(freedom, 0)) * (len(methods) > 1)
        return Choice(choice.strength, Score(residuals, freedom + charge))

    for name, method in methods.items():
        risks = {known: judge.risk(choice.score) for known, choice in choices.items()}
        is_sharp = "smooth" in plain and plain["lasso"] < plain["smooth"]
        guess = None
        if name == "partitions" and not (is_sharp and judge.is_gaussian and judge.count >= MANY):
            continue
        if name in FROM_LASSO and risks:
            guess = FROM_LASSO[name] * choices["lasso"].strength
            if is_sharp == (name == "slope") or judge.count > MANY_VALUES:
                once = handicapped(name, Choice(guess, method.glance(judge, guess)))
                if judge.risk(once.score) > min(risks.values()):
                    dropped[name] = once
                    continue
        tuned = method.tune(judge, guess, progress)
        choices[name], plain[name] = handicapped(name, tuned), judge.risk(tuned.score)
        # The first one's residuals may revise σ, but later ones must be judged alike.
        judge.bounds = judge.bounds[0], judge.variance
    return choices, dropped


def _shown_risks(judge: Judge, choices: dict[str, Choice]) -> dict[str, float]:
    """They share an error that can make them negative, so they are raised together if need be."""
    risks = {name: judge.risk(choice.score) for name, choice in choices.items()}
    best = min(risks, key=risks.__getitem__)
    # A fit's variance alone is about its degrees of freedom, and shrinking hardly halves that.
    rise = max(max(choices[best].score.freedom, 1) / (2 * judge.count) - risks[best], 0.0)
    return {name: float(risk + rise) for name, risk in risks.items()}


def _blend(judge: Judge, scores: dict[str, Score]) -> dict[str, float]:
    """The shares of least estimated risk, which is quadratic in them, without the slight ones."""
    residuals = np.array([score.residuals for score in scores.values()]) / np.sqrt(judge.variance)
    gram = np.einsum("in,jn->ij", residuals, residuals)
    freedom = np.array([score.freedom for score in scores.values()])
    kept = np.ones(len(scores), bool)
    while True:
        shares = np.zeros(len(scores))
        shares[kept] = _least_on_simplex(gram[np.ix_(kept, kept)], freedom[kept])
        if shares[kept].min() >= LEAST_SHARE:
            return {name: float(share) for name, share in zip(scores, shares, strict=True) if share}
        kept[np.flatnonzero(kept)[np.argmin(shares[kept])]] = False


def _least_on_simplex(gram: Floats, linear: Floats) -> Floats:
    """Minimise xᵀ gram x + 2 linearᵀx over non-negative x that sum to 1."""
    scale = np.trace(gram) + 1.0
    # A heavy penalty holds the sum, and a slight one settles ties.
    factor = np.linalg.cholesky(gram / scale + 1e3 + 1e-9 * np.eye(len(gram)))
    shares = nnls(factor.T, np.linalg.solve(factor, 1e3 - linear / scale))[0]
    # Rounded, so that the processor's linear algebra leaves no trace in the estimate.
    shares = np.round(shares / shares.sum(), 2)
    return shares / shares.sum()
