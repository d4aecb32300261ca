"""The estimator that chooses among the others, and blends them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.denoising.adaptive import Adaptive
from graphslope.denoising.blending import least_risk_shares, least_risk_strength
from graphslope.denoising.denoiser import CONCOMITANT, Denoiser
from graphslope.denoising.field.candidates import Field, fields_for
from graphslope.denoising.field.filling import Filling
from graphslope.denoising.field.intervals import around, within_limits
from graphslope.denoising.field.model import FieldModel
from graphslope.denoising.field.on_points import PointSpace, points_of
from graphslope.denoising.lasso import Lasso
from graphslope.denoising.method import Method, Solution, mean_degree
from graphslope.denoising.partitions import Partitions, Sketches
from graphslope.denoising.patches import is_large, sampled
from graphslope.denoising.risk import Judge, counting_sigma, counts_judge, gaussian_judge
from graphslope.denoising.slope import Slope
from graphslope.denoising.smooth import Smooth
from graphslope.denoising.steps.adjustment import Adjusted
from graphslope.denoising.steps.assessment import Assessment
from graphslope.denoising.steps.channels import Channels
from graphslope.denoising.steps.contest import compare, shown_risks
from graphslope.denoising.steps.trimming import trimmed
from graphslope.denoising.strength import Choice
from graphslope.errors import InputError
from graphslope.noise.differences import edge_differences
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.solvers.core.running import shared_out

METHODS: dict[str, type[Method]] = {
    "lasso": Lasso,
    "smooth": Smooth,
    "adaptive": Adaptive,
    "partitions": Partitions,
    "slope": Slope,
}
#: For a large graph, where an exact Graph-Slope would take longer than all the rest together.
QUICK_METHODS: dict[str, type[Method]] = {
    "lasso": Lasso,
    "smooth": Smooth,
    "adaptive": Adaptive,
    "partitions": Sketches,
}
#: If `adaptive` has under this share of the first two's risk, the signal is made of regions. Only
#: then are it and full partitions worth their time on a large graph.
CLEARLY_REGIONS = 0.9
#: Beside sketches, which smooth much, Graph-Lasso is tried at these shares of its best strength.
EASINGS = (1.0, 0.9, 0.8)
ALONE = ("adaptive", "smooth", "field")
#: On more vertices, as in a photograph, `smooth` stands in for the field, which would be slow.
#: Counts and scattered points have no such stand-in.
MOST_FOR_FIELD = 20_000
#: Differences across edges hold the signal's slope as well as the noise. If a field's white part
#: is under this share of them, the slope matters, and σ is the white part's.
GRADUAL = 0.9
#: With fewer edges between observed vertices, only the field can tell σ.
FEWEST_EDGES = 10


class GraphDenoiser(Denoiser):
    """Denoise signals on a graph with the blend of estimators whose estimated error is least.

    It takes signals as `GraphSlope` does, and has its attributes but `weights_`. Outliers are set
    aside, and their vertices filled from their neighbours.

    Args:
        estimator: "auto", or "adaptive", "smooth" or "field" for that one alone.
        alpha: For "adaptive" or "smooth": its strength, as a multiple of a usual one.
        intervals: For "auto" or "field": also say how sure the estimate is.

    Attributes:
        risks_: Each estimator's estimated mean squared error. Their differences are surer than
            their common level. The field alone has none; with `joint`, see `channels_`.
        estimator_: The name of the one with the least.
        blend_: The share of each estimator in the estimate, at the observed vertices.
        n_outliers_: How many values were set aside.
        range_, smoothness_: For "field": in the points' unit (km on the globe) and Matérn's ν; or
            in edges, and the power of the Laplacian.
        low_, high_: With `intervals`, a 95% interval for each true value, without its noise.
        p_above_: With `intervals` and counts, the probability of lying above the overall rate.
    """

    methods_: dict[str, tuple[Method, float]]
    risks_: dict[str, float]
    intervals: bool = False
    #: Empty in an estimator that was pickled before there were fields.
    _fields: Mapping[str, Field] = {}
    _freedom: dict[str, float]
    _filling: Filling | None = None
    #: The tamed signals, from tuning to the solve that follows it.
    _awaiting: Observations | None = None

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
        covariates: Any = None,
        joint: bool = False,
        intervals: bool = False,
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
        self.covariates = covariates
        self.joint = joint
        self.intervals = intervals

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.estimator not in ("auto", *ALONE):
            raise InputError(
                f"estimator is {self.estimator!r}, not auto, adaptive, smooth or field"
            )
        if self.sigma == CONCOMITANT:
            raise InputError(f"sigma {CONCOMITANT!r} is for the estimators slope and lasso")
        if self._has_field() and self.alpha is not None:
            raise InputError(
                f"alpha is a penalty's strength, so it cannot go with {self.estimator}"
            )
        if self.intervals and not self._has_field():
            raise InputError(
                f"intervals are for the estimators field and auto, not {self.estimator}"
            )
        if self.intervals and self.refit:
            raise InputError(
                "intervals are for the estimate as it is, so they cannot go with refit"
            )

    def _has_field(self) -> bool:
        return self.estimator in ("auto", "field")

    def _tune(self, data: Observations) -> None:
        self.sigma_, self.alpha_, self.risks_, self.n_outliers_ = self.sigma, self.alpha, {}, 0
        self.tames_, self._fields, self._filling, self._freedom = False, {}, None, {}
        is_auto = self.estimator == "auto"
        has_edges = data.graph.differences(np.arange(data.graph.n_vertices)).any()
        if has_edges and self._is_for_the_field_alone(data):
            self._tune_field(data)
            return
        assessment = Assessment(data)
        if has_edges and self.sigma is None:
            is_counted = is_auto and data.family.name != "gaussian"
            self.sigma_ = counting_sigma(data) if is_counted else assessment.sigma()
        if not (has_edges and self.sigma_):
            # With no noise or no neighbours, the data are their own best estimate.
            self._use_alone("lasso" if is_auto else self.estimator, Lasso(data, 0), 0.0)
        elif is_auto:
            self._tune_blend(assessment)
        else:
            self._tune_strength(assessment)

    def _tune_field(self, data: Observations) -> None:
        model = self._model(data)
        self._fields = {"field": Field(data, model)}
        self.sigma_ = self.sigma or (model.sigma if model.family == "gaussian" else None)
        self.range_, self.smoothness_ = model.parameters[:2]
        self._use_alone("field", self._fields["field"], 1.0)

    def _tune_strength(self, assessment: Assessment) -> None:
        method = METHODS[self.estimator](assessment.data, self.sigma_, self.threads)
        if self.alpha is not None:
            self._use_alone(self.estimator, method, self.alpha * method.guess())
            return
        judge = assessment.judge(self.sigma_, self._seed(), self.sigma is not None)
        self._blend({self.estimator: method}, judge)
        self.alpha_ = self.methods_[self.estimator][1] / method.guess()

    def _tune_blend(self, assessment: Assessment) -> None:
        data = tamed = assessment.data
        self.tames_ = self.sigma is None
        is_quick = is_large(data.graph) and not self._tries_fields(data)
        sample = sampled(data, self.sigma_, self._seed()) if is_quick else data
        tamed_sample = self._tamed(sample)
        if not np.array_equal(tamed_sample.rows, sample.rows, equal_nan=True):
            tamed = tamed_sample if sample is data else assessment.tamed()
        self.n_outliers_ = int(np.isnan(tamed.rows).sum() - np.isnan(data.rows).sum())
        self._awaiting = tamed
        if is_quick:
            self._blend_quickly(tamed_sample, tamed)
        else:
            self._blend(*self._candidates(tamed, METHODS))
        if self._fields and np.isnan(data.rows).any():
            model = self._fields["field"].model
            self._filling = Filling(data, tamed, model, self._mixed, self._seed())

    def _blend_quickly(self, sample: Observations, data: Observations) -> None:
        kinds = QUICK_METHODS
        methods, judge = self._candidates(sample, kinds)
        choices = self._blend(methods, judge)
        if self.risks_["adaptive"] < CLEARLY_REGIONS * min(
            self.risks_["lasso"], self.risks_["smooth"]
        ):
            kinds = kinds | {"partitions": Partitions}
            self._blend(methods | {"partitions": self._method(Partitions, sample)}, judge)
        else:
            score_at, best = methods["lasso"].scorer(judge), choices["lasso"].strength
            tried = {share * best: score_at(share * best) for share in EASINGS}
            scores = {name: c.score for name, c in choices.items() if name != "adaptive"}
            best, self.blend_ = least_risk_strength(judge, scores, "lasso", tried)
            self.methods_ = {
                name: (methods[name], best if name == "lasso" else choices[name].strength)
                for name in self.blend_
            }
        if sample.graph is data.graph:
            return
        # Patches have lost the edges between them, which a greater strength made up for.
        kept = mean_degree(sample.graph) / mean_degree(data.graph)
        self.methods_ = {
            name: (self._method(kinds[name], data), kept * strength)
            for name, (_, strength) in self.methods_.items()
        }

    def _method(self, kind: type[Method], data: Observations) -> Method:
        return trimmed(kind(data, self.sigma_, self.threads), data)

    def _tries_fields(self, data: Observations) -> bool:
        is_small = data.graph.n_vertices <= MOST_FOR_FIELD
        return is_small or self._is_counted(data) or points_of(data.graph) is not None

    def _is_counted(self, data: Observations) -> bool:
        return data.family.name != "gaussian" and self.sigma is None

    def _is_for_the_field_alone(self, data: Observations) -> bool:
        if self.estimator != "auto":
            return self.estimator == "field"
        if data.family.name == "shares" and self._adjustment is not None:
            return True
        is_sparse = len(edge_differences(data.graph, data.rows, data.vertex_weights)) < FEWEST_EDGES
        return is_sparse and int(data.observed.sum()) > FEWEST_EDGES

    def _model(self, data: Observations) -> FieldModel:
        if self._adjustment is None:
            return FieldModel(data, sigma=self.sigma)
        return self._adjustment.model.refitted(data) if self.n_outliers_ else self._adjustment.model

    def _use_alone(self, name: str, method: Method, strength: float) -> None:
        self.estimator_, self.blend_, self.methods_ = name, {name: 1.0}, {name: (method, strength)}

    def _candidates(
        self, data: Observations, kinds: dict[str, type[Method]]
    ) -> tuple[dict[str, Method], Judge]:
        seed, judge = self._seed(), None
        if kinds is METHODS and self._tries_fields(data):
            self._fields = fields_for(data, self._model(data), self.sigma_, self.threads)
            model = list(self._fields.values())[-1].model
            if self._is_counted(data):
                judge = counts_judge(data, model.given(data).estimate, seed)
            elif model.sigma < GRADUAL * self.sigma_:
                self.sigma_ = model.sigma
                # Sensors are expected to be like their neighbours, so that calls for no warning.
                if isinstance(model.space, PointSpace):
                    judge = gaussian_judge(data, self.sigma_, seed, False)
        methods: dict[str, Method] = {}
        for name, kind in kinds.items():
            is_replaced = name == "smooth" and self._fields
            methods |= self._fields if is_replaced else {name: self._method(kind, data)}
        is_given = self.sigma is not None
        return methods, judge or Assessment(data).judge(self.sigma_, seed, is_given, True)

    def _blend(self, methods: dict[str, Method], judge: Judge) -> dict[str, Choice]:
        choices, dropped = compare(methods, judge, self.progress)
        unit = judge.variance / next(iter(methods.values())).unit_mass
        risks = shown_risks(judge, choices | dropped)
        self.risks_ = {name: unit * risk for name, risk in risks.items()}
        self.estimator_ = min(self.risks_, key=self.risks_.__getitem__)
        self.blend_ = least_risk_shares(judge, {name: c.score for name, c in choices.items()})
        self.methods_ = {name: (methods[name], choices[name].strength) for name in self.blend_}
        self._freedom = {name: c.score.freedom for name, c in choices.items()}
        return choices

    def _tamed(self, data: Observations) -> Observations:
        return Assessment(data).tamed() if self.tames_ else data

    def _mixed(self, data: Observations) -> Solution:
        tasks = {
            name: partial(method.estimate, strength, data)
            for name, (method, strength) in self.methods_.items()
        }
        # Partitions keep the threads busy by themselves, and need too much memory for company.
        done = {name: tasks.pop(name)() for name in tasks.keys() & {"partitions"}}
        # A field limits the linear algebra's threads, a setting that all threads share.
        threads = 1 if self._fields else self.threads
        done |= zip(tasks, shared_out([*tasks.values()], threads, data.graph.n_edges), strict=True)
        parts = [done[name] for name in self.methods_]
        rows = sum(
            share * part.rows for share, part in zip(self.blend_.values(), parts, strict=True)
        )
        gap, converged = max(part.gap for part in parts), all(part.converged for part in parts)
        return Solution(np.asarray(rows), gap, converged)

    def _solve(self, data: Observations) -> Solution:
        tamed, self._awaiting = self._awaiting or self._tamed(data), None
        solution = self._mixed(tamed)
        if self._filling is not None and np.isnan(data.rows).any():
            solution = self._filling.mend(solution, data, tamed)
        rows = solution.rows
        if self.estimator != "field":
            # A field may overshoot a little, and the others by rounding or their added noise.
            low, high = (f.reduce(data.rows, axis=1, keepdims=True) for f in (np.fmin, np.fmax))
            rows = np.clip(rows, low, high)
        return solution._replace(rows=within_limits(rows, data.family.name))

    def _describe(
        self, signals: Aligned, data: Observations, adjusted: Adjusted, rows: Floats
    ) -> None:
        if not self.intervals:
            return
        tamed = self._tamed(adjusted.data)
        fields = self._fields or {"field": Field(tamed, self._model(tamed))}
        names = sorted(fields, key=lambda name: self.risks_.get(name, 0.0))
        # Breaks that did not help are no reason for doubt.
        names = ["field"] if names[0] == "field" else names
        beliefs = [fields[name].belief(tamed) for name in names]
        family, observed = fields["field"].model.family, ~np.isnan(tamed.rows)
        law = around(rows, beliefs, family, observed, self._narrowing(names[0]))
        law = law._replace(centre=law.centre + adjusted.taken)
        low, high = (within_limits(bound, data.family.name) for bound in law.bounds())
        self.low_ = signals.like_original(np.minimum(low, adjusted.restore(rows)))
        self.high_ = signals.like_original(np.maximum(high, adjusted.restore(rows)))
        if data.family.name != "gaussian":
            self.p_above_ = signals.like_original(law.above(_overall_rates(data)))

    def _narrowing(self, field: str) -> float:
        """The blend's degrees of freedom, as a share of this field's."""
        if not self._freedom.get(field, 0) > 0:
            return 1.0
        freedom = sum(share * self._freedom[name] for name, share in self.blend_.items())
        return freedom / self._freedom[field]

    def _describe_channels(self, signals: Aligned, channels: Channels, estimate: Floats) -> None:
        fits, self.risks_ = self.channels_, {}
        self.blend_ = pd.DataFrame([fit.blend_ for fit in fits]).fillna(0).mean().to_dict()
        self.estimator_ = max(self.blend_, key=self.blend_.__getitem__)
        self.n_outliers_ = sum(fit.n_outliers_ for fit in fits)
        if self.intervals:
            half = channels.join_errors(np.array([fit.high_ - fit.low_ for fit in fits]) / 2)
            self.low_, self.high_ = (signals.like_original(estimate + s * half) for s in (-1, 1))


def _overall_rates(data: Observations) -> Floats:
    exposure = np.sum(~np.isnan(data.rows) * data.vertex_weights, axis=1, keepdims=True)
    return np.nansum(data.rows * data.vertex_weights, axis=1, keepdims=True) / np.where(
        exposure, exposure, 1
    )
